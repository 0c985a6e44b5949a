"""The verdict on the motor point, whatever the sources of evidence."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from processing.conditioning.frames import Frames
from processing.core.trial_data import Dataset, Sensors
from processing.motor_point import wording
from processing.motor_point.dempster import combine_evidence
from processing.motor_point.evidence import Evidence, pignistic
from processing.motor_point.placement import find_move
from processing.motor_point.result import MotorPoint, SourceShares
from processing.motor_point.sources.activity import activity_of
from processing.motor_point.sources.amplitude import amplitude_evidence
from processing.motor_point.sources.scores import held_out_fit
from processing.motor_point.unjudged import open_rivals

_LEADING_BELIEF = 0.6
"""Enough to be worth moving the array for, though not to name the sensor."""


def locate(
    data: Dataset, gather: Callable[[Dataset], Evidence] = amplitude_evidence
) -> MotorPoint | None:
    """The verdict on the evidence that `gather` finds, as far as the signals can carry it.

    None with fewer than two working sensors, and for sensors on different muscles.
    """
    sensors = data.sensors
    if len(sensors.names) < 2 or not sensors.layout.on_one_muscle:
        return None
    point = weigh(gather(data), sensors)
    segments = [Frames.of(segment) for segment in data.segments]
    if move := find_move(segments, [segment.trial for segment in data.segments]):
        leaders = tuple(sensors.names[k] for k in reversed(move.leaders))
        advice = wording.unlogged_move(move.trial, [sensors.labels[k] for k in move.leaders])
        point = replace(
            _undecided_between(point, leaders, data), advice=advice, moved_before=move.trial
        )
    elif rivals := open_rivals(data, segments, [sensors.names.index(n) for n in point.candidates]):
        point = _undecided_between(point, (*point.candidates, *rivals), data)
        advice = wording.fix_sensors({point.label(name): why for name, why in rivals.items()})
        point = replace(point, advice=advice, unjudged=rivals)
    if data.layout_assumed:
        point = replace(point, layout_assumed=True)
    return point


def best_sensor(data: Dataset) -> int:
    """The sensor that alone follows the force best, through a static curve.

    That fit only ranks them. Its folds are interleaved, so it flatters beside a recipe's fit.
    """
    fits = held_out_fit(activity_of([Frames.of(segment) for segment in data.segments])).figures
    return int(fits.argmax())


def why_not_located(data: Dataset) -> tuple[str, str | None]:
    """Where `locate` gives None: the reason, and the best sensor if there are several."""
    if len(data.sensors.names) < 2:
        return wording.ONE_SENSOR, None
    sensor = best_sensor(data)
    return wording.several_muscles(data.sensors.labels[sensor]), data.sensors.names[sensor]


def _undecided_between(point: MotorPoint, names: Sequence[str], data: Dataset) -> MotorPoint:
    """The mass on any one of these sensors moves to the set of them all.

    The evidence then supports that set as much as before, and none of its members alone.
    """
    names = tuple(dict.fromkeys(names))
    order = [n for n in (data.array or data.sensors).names if n in point.belief or n in names]
    ignorance = min(point.plausibility[n] - point.belief[n] for n in point.belief)
    shared = min(sum(point.belief.get(name, 0.0) for name in names) + ignorance, 1.0)
    known = list(point.belief)
    return replace(
        point,
        sensor=None,
        candidates=names,
        belief={n: 0.0 if n in names else point.belief[n] for n in order},
        plausibility={n: shared if n in names else point.plausibility[n] for n in order},
        sources=tuple(
            replace(
                source,
                shares=tuple(source.shares[known.index(n)] if n in known else 0.0 for n in order),
            )
            for source in point.sources
        ),
    )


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
