"""Removing mains hum causally: a Kalman filter over the harmonics of 50 and 60 Hz.

In its steady state it acts as a comb of notches. But it settles within a tenth of a second, and it
keeps the phase of the hum across lost samples, so it does not ring after a gap.
"""

import math

import numpy as np

from processing.core.arrays import Flags, Floats, Integers
from processing.core.gaps import LONGEST_BRIDGE_S
from processing.core.mains import MAINS_HZ, harmonics_hz
from processing.core.runtime.compiled import exactly_ordered

_NOTCH_WIDTH_HZ = 5.0
_MEMORY_S = 0.05
_DOMINANCE = (1.5, 4.0)
"""Power before the first pass over power after it: where the second pass has weight 0, and 1."""
_INITIAL_VARIANCE = 1e4
"""The variance of each harmonic before any sample is seen, as a multiple of the EMG's."""


class HumTracker:
    """Takes blocks of samples × sensors, and gives them without offset and hum.

    The model is x[n] = Σ aₖ·cos(ωₖn) + bₖ·sin(ωₖn) + EMG, where each aₖ and bₖ is a random walk.
    The result is the filter's normalised innovation. The design is gripline's own.
    """

    def __init__(self, sensors: int, rate_hz: float) -> None:
        harmonics = (harmonics_hz(hz, rate_hz) for hz in MAINS_HZ)
        self._steps = 2 * np.pi * np.unique(np.concatenate([[0.0], *harmonics])) / rate_hz
        self._rate_hz, self._seen = float(rate_hz), 0
        size = 2 * len(self._steps)
        self._covariance, self._states = np.zeros((size, size)), np.zeros((sensors, 2, size))
        self._recent = np.zeros((sensors, 5))
        self._absent = np.full(sensors, round(rate_hz))

    def push(self, emg: Floats, lost: Flags) -> Floats:
        """The result is zero where samples were `lost`."""
        memory = self._covariance, self._states, self._recent, self._absent
        emg, lost = np.array(emg, order="C"), np.array(lost, order="C")
        cleaned = _track(emg, lost, self._seen, self._steps, self._rate_hz, *memory)
        self._seen += len(emg)
        return cleaned


@exactly_ordered
def _track(
    emg: Floats,
    lost: Flags,
    first: int,
    steps: Floats,
    rate_hz: float,
    covariance: Floats,
    states: Floats,
    recent: Floats,
    absent: Integers,
) -> Floats:
    """Two passes of the filter. It updates its last four arguments.

    The sensors and the passes share one `covariance`, which depends only on when samples arrived.
    `states` is sensors × passes × waves. `recent` holds each sensor's offset, its last input and
    residual, and the power of the change in each. `absent` counts the samples since its last one.
    """
    size, longest = len(covariance), LONGEST_BRIDGE_S * rate_hz
    drift, keep = 2 * (np.pi * _NOTCH_WIDTH_HZ / rate_hz) ** 2, np.exp(-1 / (_MEMORY_S * rate_hz))
    waves, gain, cleaned = np.empty(size), np.empty(size), np.zeros(emg.shape)
    for n in range(len(emg)):
        variance = 1.0
        if not lost[n].all():
            if absent.min() > longest:  # The hum's phase is not known.
                covariance[:] = _INITIAL_VARIANCE * np.eye(size)
            variance = _advance(covariance, steps * (first + n), drift, waves, gain)
        for sensor in range(emg.shape[1]):
            if not lost[n, sensor] and absent[sensor] > longest:
                states[sensor], recent[sensor], absent[sensor] = 0, 0, 0
                recent[sensor, 0] = emg[n, sensor]
            offset, last, last_once, before, after = recent[sensor]
            once = twice = 0.0
            if lost[n, sensor]:
                absent[sensor] += 1
            else:
                x, span, absent[sensor] = emg[n, sensor] - offset, absent[sensor] + 1, 0
                once = _residual(states[sensor, 0], x, waves, gain, variance)
                twice = _residual(states[sensor, 1], once, waves, gain, variance)
                # A change has no offset, and its power favours the higher bands.
                kept = keep**span
                before, last = kept * before + (1 - kept) * ((x - last) / span) ** 2, x
            after = keep * after + (1 - keep) * (once - last_once) ** 2
            recent[sensor, 1], recent[sensor, 2] = last, once
            recent[sensor, 3], recent[sensor, 4] = before, after
            # A second pass removes more hum but also some EMG, so its weight grows with the hum.
            dominance = before / (after + 1e-6 * before + 1e-300)
            weight = (dominance - _DOMINANCE[0]) / (_DOMINANCE[1] - _DOMINANCE[0])
            cleaned[n, sensor] = once + min(max(weight, 0.0), 1.0) * (twice - once)
    return cleaned


@exactly_ordered
def _advance(
    covariance: Floats, phases: Floats, drift: float, waves: Floats, gain: Floats
) -> float:
    """The innovation's variance at one sample. It updates `covariance`, `waves` and `gain`."""
    for line, phase in enumerate(phases):
        waves[2 * line], waves[2 * line + 1] = np.cos(phase), np.sin(phase)
    variance = 1.0
    for i in range(len(waves)):
        covariance[i, i] += drift
        gain[i] = np.dot(covariance[i], waves)
        variance += gain[i] * waves[i]
    for i in range(len(waves)):
        for j in range(len(waves)):
            covariance[i, j] -= gain[i] * gain[j] / variance
    return variance


@exactly_ordered
def _residual(state: Floats, x: float, waves: Floats, gain: Floats, variance: float) -> float:
    """What the hum does not explain of one sample. It updates `state`."""
    innovation: float = (x - np.dot(state, waves)) / variance
    for i in range(len(waves)):
        state[i] += gain[i] * innovation
    return innovation * math.sqrt(variance)
