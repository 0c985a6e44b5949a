"""The papers' motor point: sources of evidence, Dempster's rule, and when to name a sensor."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field, field_validator
from scipy.special import stdtrit

from processing.arrays import Flags, Floats
from processing.evidence.dempster import combine_evidence
from processing.evidence.fuzzy import RuleBase
from processing.evidence.sensor_estimates import SensorEstimates
from processing.evidence.sources import Masses, fuzzy_masses, kic_masses
from processing.motor_point import MotorPoint, Testimony
from processing.pieces import Sensors
from processing.scores import score
from processing.wording import listed
from protocols.base.toml_files import Table

_CONFIDENCE = 0.975
_FEWEST_STRETCHES, _MOST_STRETCHES = 4, 20


@dataclass(frozen=True)
class Source:
    title: str
    explanation: str
    masses: Callable[[SensorEstimates, "Evidence"], Masses]


SOURCES = {
    "kic": Source(
        "KIC",
        "the mean over short windows of each sensor's weight by the Kullback criterion",
        lambda given, settings: kic_masses(given),
    ),
    "fuzzy": Source(
        "fuzzy",
        "Mamdani inference on the entropy, correlation and relative error of each estimate",
        lambda given, settings: fuzzy_masses(given, settings.rules),
    ),
}


class Evidence(Table):
    """A sensor is named when it leads every other by the factor `margin`."""

    sources: tuple[str, ...] = Field(default=("kic", "fuzzy"), min_length=1)
    rules: RuleBase = "monotone"
    margin: float = Field(default=1.5, gt=1)

    @field_validator("sources")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(names)) < len(names) or not set(names) <= set(SOURCES):
            raise ValueError(f"each may be named once, of: {', '.join(SOURCES)}")
        return names

    def describe(self, sensors: Sensors) -> str:
        """A sentence for the methods paragraph, if there is a motor point to locate."""
        titles = listed([SOURCES[name].title for name in self.sources])
        return (
            f" The motor point was judged from {titles} evidence on each sensor's held-out "
            "estimate, combined by Dempster's rule."
        ) * (len(sensors.names) > 1)


def locate(given: SensorEstimates, settings: Evidence) -> MotorPoint | None:
    names = given.sensors.names
    if len(names) < 2:
        return None
    sources = [SOURCES[name] for name in settings.sources]
    masses = [source.masses(given, settings) for source in sources]
    combined = combine_evidence(*masses)
    belief = np.array([combined.belief({k}) for k in range(len(names))])
    lift = belief / _belief_if_equal(masses, len(names))
    leader = int(belief.argmax())
    running = (lift * settings.margin > lift[leader]) | ~_reliably_worse(given, leader)
    candidates = [k for k in np.argsort(-belief, kind="stable").tolist() if running[k]]
    measured, estimates = np.concatenate(given.measured), np.concatenate(given.estimates)
    # Among sensors that all explain nothing, some one still comes first.
    decided = len(candidates) == 1 and score(measured, estimates[:, leader]).fit > 0
    return MotorPoint(
        sensor=names[candidates[0]] if decided else None,
        candidates=tuple(names[k] for k in candidates),
        belief=dict(zip(names, belief.tolist(), strict=True)),
        plausibility={name: combined.plausibility({k}) for k, name in enumerate(names)},
        conflict=combined.conflict,
        sources=tuple(
            testimony(source.title, source.explanation, own, len(names))
            for source, own in zip(sources, masses, strict=True)
        ),
        advice=edge_advice(candidates[0], given.sensors) if decided else "",
        caveats=_caveats(settings),
    )


def testimony(
    name: str, explanation: str, masses: Mapping[frozenset[int], float], sensors: int
) -> Testimony:
    """Each set's mass is shared equally among its sensors (Smets's pignistic probability)."""
    shares = np.zeros(sensors)
    for members, mass in masses.items():
        shares[list(members)] += mass / len(members)
    return Testimony(name, explanation, tuple((shares / shares.sum()).tolist()))


def edge_advice(sensor: int, sensors: Sensors) -> str:
    """Nothing, unless the sensor is at the edge of the array."""
    layout, name = sensors.layout, sensors.labels[sensor]
    places = zip(layout.cells[sensor], layout.shape, strict=True)
    if not any(size > 1 and place in (0, size - 1) for place, size in places):
        return ""
    return (
        f"{name} is at the edge of the array, so the point may lie beyond it: move the array "
        f"that way, until its middle is where {name} is now."
    )


def _belief_if_equal(masses: Sequence[Masses], sensors: int) -> Floats:
    """What the layout alone would give: a sensor in more pairs gathers more mass."""
    combined = combine_evidence(*(dict.fromkeys(source, 1.0) for source in masses))
    return np.array([combined.belief({k}) for k in range(sensors)])


def _reliably_worse(given: SensorEstimates, leader: int) -> Flags:
    """Which sensors err more than the leader from stretch to stretch, by a paired t-test."""
    errors = np.concatenate(given.estimates) - np.concatenate(given.measured)[:, None]
    count = int(np.clip(len(errors) // (2 * given.window), _FEWEST_STRETCHES, _MOST_STRETCHES))
    logs = np.log([np.mean(part**2, axis=0) + 1e-300 for part in np.array_split(errors, count)])
    behind = logs - logs[:, [leader]]
    doubt = stdtrit(count - 1, _CONFIDENCE) * behind.std(axis=0, ddof=1) / count**0.5
    return np.asarray(behind.mean(axis=0) > doubt)


def _caveats(settings: Evidence) -> tuple[str, ...]:
    return (
        "The evidence is biased towards the middle of the array, whose sensors belong to more "
        "pairs: three sensors with equal scores get 0.3, 0.4 and 0.3. So each belief is divided by "
        "what equal scores would give that sensor, and one is named only if it then leads every "
        f"other by a factor of {settings.margin:g}, errs less than each from stretch to stretch "
        "(paired t-test, p < 0.05), and has a held-out fit above 0.",
        "Both of the dissertation's sources come from the same residuals, so their combination is "
        "surer than it should be. The method has been checked only on constructed truth, not "
        "against a stimulator.",
    )
