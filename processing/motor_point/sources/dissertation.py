"""The evidence of Anugolu's dissertation, and a rule that allows for its bias to the middle.

Both sources are drawn from each sensor's own held-out estimate of the force.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field, field_validator
from scipy.special import stdtrit

from processing.conditioning.resampling import decimate
from processing.core.arrays import Flags, Floats
from processing.core.cross_validation import Validation
from processing.core.scores import correlation, score
from processing.core.trial_data import Emg, Sensors
from processing.models.fusion import FusedModel, adaptive_weights, frozen
from processing.motor_point import wording
from processing.motor_point.dempster import combine_evidence
from processing.motor_point.evidence import Decision, Evidence, EvidenceSource, Masses
from processing.motor_point.sources import fuzzy
from processing.motor_point.sources.entropy import approximate_entropy
from protocols.base.toml_files import Table

_HIGHEST_RATE_HZ = 100.0
_CONFIDENCE = 0.975
_FEWEST_BLOCKS, _MOST_BLOCKS = 4, 20
SOURCE_NAMES = {"kic": "KIC", "fuzzy": "fuzzy"}


class EvidenceSettings(Table):
    """A sensor is named when it leads every other by the factor `margin`."""

    sources: tuple[str, ...] = Field(default=("kic", "fuzzy"), min_length=1)
    rules: fuzzy.RuleBase = "monotone"
    margin: float = Field(default=1.5, gt=1)

    @field_validator("sources")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(names)) < len(names) or not set(names) <= set(SOURCE_NAMES):
            raise ValueError(f"each may be named once, of: {', '.join(SOURCE_NAMES)}")
        return names


@dataclass(frozen=True, eq=False)
class SensorEstimates:
    sensors: Sensors
    measured: tuple[Floats, ...]
    """For each segment, at the model rate."""
    estimates: tuple[Floats, ...]
    """For each segment, samples × sensors."""
    parameters: float
    window: int

    @classmethod
    def of(cls, validation: Validation[FusedModel]) -> Self:
        """The bank's channels must be the sensors themselves."""
        data, final = validation.data, validation.final
        rate_hz = min(final.bank.frontend.rate_hz, _HIGHEST_RATE_HZ)
        by_sensor = [
            [decimate(x, data.rate_hz, rate_hz) for x in validation.estimates(partial(_alone, k))]
            for k in range(len(data.sensors.names))
        ]
        measured = tuple(
            decimate(segment.force, data.rate_hz, rate_hz) for segment in data.segments
        )
        # Where a sensor has no model, it knows no more than the force's mean.
        mean = float(np.concatenate(measured).mean())
        estimates = tuple(
            np.nan_to_num(np.column_stack(one), nan=mean) for one in zip(*by_sensor, strict=True)
        )
        fused = final.bank.parameters[:, : final.weights[final.criterion].shape[1]]
        return cls(data.sensors, measured, estimates, float(np.nanmin(fused)), final.window)


def dissertation_evidence(given: SensorEstimates, settings: EvidenceSettings) -> Evidence:
    masses = [
        kic_masses(given) if name == "kic" else fuzzy_masses(given, settings.rules)
        for name in settings.sources
    ]

    def decide(belief: Floats) -> Decision:
        lift, leader = belief / _belief_if_equal(masses, len(belief)), int(belief.argmax())
        possible = (lift * settings.margin > lift[leader]) | ~_reliably_worse(given, leader)
        candidates = [k for k in np.argsort(-belief, kind="stable").tolist() if possible[k]]
        # Among sensors that all explain nothing, one still comes first.
        fit = score(np.concatenate(given.measured), np.concatenate(given.estimates)[:, leader]).fit
        decided = len(candidates) == 1 and fit > 0
        return Decision(candidates, decided, wording.dissertation_rule(settings.margin))

    names = (SOURCE_NAMES[name] for name in settings.sources)
    return Evidence(tuple(map(EvidenceSource, names, masses)), decide)


def kic_masses(given: SensorEstimates) -> Masses:
    """Evidence I: the mean windowed KIC weight. Over a whole trial it would claim certainty."""
    alike = np.full(len(given.sensors.names), given.parameters)
    weights = frozen(
        [
            adaptive_weights(measured, estimates, alike, "kic", given.window)
            for measured, estimates in zip(given.measured, given.estimates, strict=True)
        ]
    )
    return {frozenset({sensor}): weight for sensor, weight in enumerate(weights.tolist())}


def fuzzy_masses(given: SensorEstimates, rules: fuzzy.RuleBase) -> Masses:
    """Evidence II: each sensor, adjacent pair and the whole array, scored by its mean estimate."""
    count = len(given.sensors.names)
    members = [*([k] for k in range(count)), *given.sensors.layout.adjacent_pairs, range(count)]
    sets = list(dict.fromkeys(frozenset(group) for group in members))
    measured, estimates = np.concatenate(given.measured), np.concatenate(given.estimates)
    inputs = []
    for group in sets:
        estimate = estimates[:, sorted(group)].mean(axis=1)
        size = np.linalg.norm(estimate) or np.linalg.norm(measured)
        error = np.linalg.norm(measured - estimate) / size
        inputs.append((approximate_entropy(estimate), correlation(measured, estimate), error))
    entropy, correlations, errors = np.array(inputs).T
    weights = fuzzy.fuzzy_weights(entropy, correlations, errors, count, rules)
    return dict(zip(sets, (weights / weights.sum()).tolist(), strict=True))


def _belief_if_equal(masses: Sequence[Masses], sensors: int) -> Floats:
    """What the layout alone would give: a sensor in more pairs gathers more mass."""
    combined = combine_evidence(*(dict.fromkeys(source, 1.0) for source in masses))
    return np.array([combined.belief({k}) for k in range(sensors)])


def _reliably_worse(given: SensorEstimates, leader: int) -> Flags:
    """Which sensors have larger errors than the leader, by a paired t-test over blocks of time."""
    errors = np.concatenate(given.estimates) - np.concatenate(given.measured)[:, None]
    count = int(np.clip(len(errors) // (2 * given.window), _FEWEST_BLOCKS, _MOST_BLOCKS))
    logs = np.log([np.mean(part**2, axis=0) + 1e-300 for part in np.array_split(errors, count)])
    excess = logs - logs[:, [leader]]
    half_width = stdtrit(count - 1, _CONFIDENCE) * excess.std(axis=0, ddof=1) / count**0.5
    return np.asarray(excess.mean(axis=0) > half_width)


def _alone(sensor: int, fused: FusedModel, emg: Emg) -> Floats:
    return fused.bank.fuse(emg, fused.by_channel(sensor))
