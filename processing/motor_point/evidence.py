"""What a source of evidence gives to the verdict."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats

Masses = dict[frozenset[int], float]
"""A mass function. Each key is a set of sensors, counted from 0."""


@dataclass(frozen=True, eq=False)
class EvidenceSource:
    name: str
    masses: Masses


@dataclass(frozen=True)
class Decision:
    candidates: list[int]
    """The sensors that may still be the motor point, best first."""
    decided: bool
    caveats: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Sources to combine, and the rule that says when their belief is enough to name a sensor."""

    sources: tuple[EvidenceSource, ...]
    decide: Callable[[Floats], Decision]
    """It is given the combined belief in each sensor."""


def pignistic(masses: Masses, sensors: int) -> Floats:
    """A probability for each sensor: each set's mass is shared equally among its members.

    BetP(s) = Σ m(A) / |A| over the sets A that hold s (Smets and Kennes, The transferable belief
    model, Artificial Intelligence 66, 1994).
    """
    shares = np.zeros(sensors)
    for members, mass in masses.items():
        shares[list(members)] += mass / len(members)
    return np.asarray(shares / shares.sum())
