"""The verdict on the motor point, whatever the sources of evidence."""

from collections.abc import Callable

import numpy as np

from processing.core.trial_data import Dataset, Sensors
from processing.motor_point import wording
from processing.motor_point.dempster import combine_evidence
from processing.motor_point.evidence import Evidence, pignistic
from processing.motor_point.result import MotorPoint, SourceShares
from processing.motor_point.sources.amplitude import amplitude_evidence

_LEADING_BELIEF = 0.6
"""Enough to be worth moving the array for, though not to name the sensor."""


def locate(
    data: Dataset, gather: Callable[[Dataset], Evidence] = amplitude_evidence
) -> MotorPoint | None:
    """The verdict on the evidence that `gather` finds. None with fewer than two sensors."""
    return weigh(gather(data), data.sensors) if len(data.sensors.names) > 1 else None


def weigh(evidence: Evidence, sensors: Sensors) -> MotorPoint:
    """Combine the sources by Dempster's rule, decide, and advise."""
    names = sensors.names
    combined = combine_evidence(*(source.masses for source in evidence.sources))
    belief = np.array([combined.belief({k}) for k in range(len(names))])
    decision = evidence.decide(belief)
    candidates = decision.candidates
    return MotorPoint(
        sensor=names[candidates[0]] if decision.decided else None,
        candidates=tuple(names[k] for k in candidates),
        belief=dict(zip(names, belief.tolist(), strict=True)),
        plausibility={name: combined.plausibility({k}) for k, name in enumerate(names)},
        conflict=combined.conflict,
        sources=tuple(
            SourceShares(
                source.name,
                wording.SOURCES[source.name],
                tuple(pignistic(source.masses, len(names)).tolist()),
            )
            for source in evidence.sources
        ),
        advice=wording.edge_advice(
            candidates[:1] if belief.max() > _LEADING_BELIEF else candidates, sensors
        ),
        caveats=decision.caveats,
    )
