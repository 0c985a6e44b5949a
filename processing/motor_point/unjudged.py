"""Sensors that cannot be judged, and whether the motor point could be under one of them.

A fault lowers a sensor's scores, so a faulty sensor that loses has not been ruled out. All the
thresholds are gripline's own, and were set on constructed arrays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import frames_in
from processing.core.arrays import Floats
from processing.core.trial_data import Dataset
from processing.motor_point.sources.activity import activity_of
from processing.motor_point.sources.scores import grip_to_rest, rest_and_grip

_LEAST_SHARES = {
    "flat": 0.3,
    "lifted": 0.3,
    "counter": 0.0,
    "clipping": 0.05,
    "duplicate": 0.45,
    "motion": 0.3,
    "noise": 0.0,
    "dropout": 0.0,
    "envelope": 0.0,
}
"""The kinds of fault that void a sensor's scores, and the share of the time from which they do."""
# A noisier sensor, with each value as a multiple of the leader's.
_HIGHER_FLOOR, _LIKE_SIGNAL = 1.15, (0.5, 4.5)
_STEADIER, _MORE_NOISE_FOR_SIGNAL = 1.38, 3.2
_LOUDER = (2.2, 1.4)
"""Its floor and its signal."""
_STEADY_REST = 0.74
"""Its floor, as a share of its own rest."""
_STEEPEST_FADE = 0.25
_NEARLY_LEADING = 0.72
_NEIGHBOURHOOD = 1.5
"""In spacings, so that it takes in a grid's diagonals."""


@dataclass(frozen=True, eq=False)
class SensorLevels:
    """RMS amplitudes, each sensors × bands."""

    floor: Floats
    """In the quietest moments: the sensor's own noise."""
    rest: Floats
    signal: Floats
    """What a grip adds."""

    @classmethod
    def of(cls, segments: Sequence[Frames]) -> "SensorLevels":
        activity = activity_of(segments)
        power = np.concatenate([one.amplitudes for one in segments]) ** 2
        rest, grip = (power[when].mean(axis=0) for when in rest_and_grip(activity))
        smooth = ndimage.uniform_filter1d(power, frames_in(0.25), axis=0)
        powers = np.quantile(smooth, 0.03, axis=0), rest, grip - rest
        return cls(*(np.sqrt(np.maximum(own, 1e-12 * grip + 1e-300)) for own in powers))

    @property
    def rise(self) -> Floats:
        """Each sensor's signal over its rest, which no gain changes."""
        return _total(self.signal) / _total(self.rest)


def open_rivals(
    data: Dataset, segments: Sequence[Frames], leaders: Sequence[int]
) -> dict[str, str]:
    """The unjudged sensors that their neighbours leave room for, each with what is wrong with it.

    There is room beside a leader, and wherever the working neighbours rise nearly as much as it.
    """
    array, names = data.array or data.sensors, data.sensors.names
    levels = SensorLevels.of(segments)
    rise = grip_to_rest(activity_of(segments)).figures if data.envelope else levels.rise
    causes = dict(_causes(data, levels, leaders[0]))
    cells = dict(zip(array.names, np.array(array.layout.cells), strict=True))
    leading = {names[k] for k in leaders}

    def neighbours(name: str) -> set[str]:
        return {n for n in cells if 0 < np.hypot(*(cells[n] - cells[name])) < _NEIGHBOURHOOD}

    rivals: dict[str, str] = {}
    for name in causes.keys() - leading:
        working = [rise[names.index(n)] for n in neighbours(name) - causes.keys()]
        near = not working or np.mean(working) > _NEARLY_LEADING * rise[leaders[0]]
        if near or neighbours(name) & leading:
            rivals[name] = causes[name]
    # Behind a sensor that cannot be judged, the next one may hide too.
    for name in causes.keys() - leading:
        if neighbours(name) <= causes.keys() | leading and neighbours(name) & rivals.keys():
            rivals[name] = causes[name]
    tied = {name: causes[name] for name in causes.keys() & leading if len(leaders) > 1}
    return {name: (rivals | tied)[name] for name in array.names if name in rivals | tied}


def _causes(data: Dataset, levels: SensorLevels, leader: int) -> Iterator[tuple[str, str]]:
    """Each unjudged sensor with its fault. The most serious fault comes last."""
    names, everyone = data.sensors.names, (data.array or data.sensors).names
    if not data.envelope:
        yield from ((names[k], "is noisier than the others") for k in _noisier(levels, leader))
    yield from ((name, "has no signal") for name in everyone if name not in names)
    weak = {fault.channel for fault in data.faults if fault.kind == "weak"}
    # If the leader alone hears the grip, the others are far from the muscle rather than faulty.
    faded = len(names) > 2 and len(weak & set(names)) == len(names) - 1
    for fault in reversed(data.faults):
        if fault.channel not in everyone or (fault.kind == "envelope" and data.envelope):
            continue
        if fault.kind == "weak" and fault.channel in names and not faded:
            if levels.rise[names.index(fault.channel)] < _STEEPEST_FADE * levels.rise[leader]:
                yield fault.channel, fault.symptom
        elif fault.share > _LEAST_SHARES.get(fault.kind, np.inf):
            yield fault.channel, fault.symptom
            if fault.kind == "duplicate":
                yield fault.detail, f"carries the same signal as {fault.channel}"


def _noisier(levels: SensorLevels, leader: int) -> list[int]:
    """Sensors that hear about as much of the grip as the leader, and lose by their own noise.

    More noise looks just like more gain on a weaker signal, unless the noise changes the shape of
    the rest or of the spectrum, or the other sensors show that the gains are equal.
    """
    floors, signals = _total(levels.floor), _total(levels.signal)
    floor, signal = floors / floors[leader], signals / signals[leader]
    steadiness = floor / (_total(levels.rest) / _total(levels.rest)[leader])
    noise_for_signal = (levels.floor / levels.floor[leader]).max(axis=1) / signal
    equal_gains = [
        len(floors) > 2 and np.ptp(np.log(np.delete(floors, k))) < 0.25 for k in range(len(floors))
    ]
    unlike = (steadiness > _STEADIER) | (noise_for_signal > _MORE_NOISE_FOR_SIGNAL)
    louder = (floor > _LOUDER[0]) & (signal > _LOUDER[1]) & ((steadiness > 1.05) | equal_gains)
    comparable = (floor > _HIGHER_FLOOR) & (signal > _LIKE_SIGNAL[0]) & (signal < _LIKE_SIGNAL[1])
    # Another muscle comes and goes during a rest, and a sensor's own noise does not.
    steady = floors > _STEADY_REST * _total(levels.rest)
    return np.flatnonzero(comparable & steady & (unlike | louder)).tolist()


def _total(bands: Floats) -> Floats:
    return np.asarray(np.linalg.norm(bands, axis=1))
