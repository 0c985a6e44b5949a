"""Mamdani inference from a model's entropy, correlation and relative error to a weight.

After Anugolu's dissertation: Gaussian sets for entropy, triangles for the rest, eleven output
classes; OR is max, conclusions are clipped and joined by max, and the weight is the centroid.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from processing.core.arrays import Floats

RuleBase = Literal["monotone", "printed"]

CLASSES = ("VLW", "LMW", "LW", "LHW", "MLW", "MW", "MHW", "HLW", "HMW", "HW", "VHW")
"""Triangles that peak at 0, 0.1, … 1."""
LOW, MEDIUM, HIGH = 0.0, 0.5, 1.0
"""Where each input's three sets peak."""
ENTROPY_SIGMA = 0.2
UNIVERSE = np.linspace(0, 1, 1001)


@dataclass(frozen=True)
class Rule:
    """If entropy, OR correlation, OR error is in the given set, then `weight`."""

    entropy: float
    correlation: float
    error: float
    weight: str


RULES: dict[RuleBase, tuple[Rule, ...]] = {
    # With a third class, a better input could pull the centroid down towards it.
    "monotone": (Rule(HIGH, LOW, HIGH, "LMW"), Rule(LOW, HIGH, LOW, "HW")),
    "printed": (
        Rule(LOW, LOW, HIGH, "VLW"),
        Rule(LOW, MEDIUM, MEDIUM, "MLW"),
        Rule(LOW, HIGH, LOW, "LW"),
        Rule(MEDIUM, MEDIUM, MEDIUM, "LMW"),
        Rule(MEDIUM, HIGH, LOW, "MW"),
        Rule(MEDIUM, HIGH, LOW, "MHW"),
        Rule(HIGH, HIGH, LOW, "LHW"),
        Rule(HIGH, HIGH, LOW, "HW"),
        Rule(HIGH, MEDIUM, MEDIUM, "MHW"),
    ),
}


def infer(entropy: float, correlation: float, error: float, rules: RuleBase) -> float:
    """The weight, from 0 to 1, for three inputs that each lie from 0 to 1.

    It is ∫ w·μ(w) dw / ∫ μ(w) dw, where μ is the maximum over the rules of each rule's output
    class, clipped at the rule's strength (Mamdani and Assilian, Int J Man-Machine Studies 7, 1975).
    """
    conclusion = np.zeros_like(UNIVERSE)
    for rule in RULES[rules]:
        strength = max(
            _gaussian(entropy, rule.entropy),
            _triangle(correlation, rule.correlation),
            _triangle(error, rule.error),
        )
        output_class = np.maximum(0, 1 - np.abs(10 * UNIVERSE - CLASSES.index(rule.weight)))
        conclusion = np.maximum(conclusion, np.minimum(strength, output_class))
    return float(np.trapezoid(conclusion * UNIVERSE) / np.trapezoid(conclusion))


def fuzzy_weights(
    entropy: Floats, correlation: Floats, error: Floats, sensors: int, rules: RuleBase
) -> Floats:
    """Weights for several estimates, of which the first `sensors` are single sensors'.

    Entropy and error enter as shares across the sensors, scaled so that an equal share is 0.5
    however many sensors there are.
    """
    inputs = (_share(entropy, sensors), np.clip(correlation, 0, 1), _share(error, sensors))
    return np.array([infer(e, r, x, rules) for e, r, x in zip(*inputs, strict=True)])


def _share(values: Floats, sensors: int) -> Floats:
    values = np.maximum(values, 0)
    mean = values[:sensors].mean()
    return np.minimum(values / (2 * mean), 1) if mean > 0 else np.full(len(values), MEDIUM)


def _gaussian(x: float, peak: float) -> float:
    return float(np.exp(-((x - peak) ** 2) / (2 * ENTROPY_SIGMA**2)))


def _triangle(x: float, peak: float) -> float:
    return max(0.0, 1 - 2 * abs(x - peak))
