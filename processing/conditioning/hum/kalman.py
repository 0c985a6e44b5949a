"""Removing mains hum causally: a Kalman filter over the harmonics of 50 and 60 Hz.

In its steady state it acts as a comb of notches. But it settles within a tenth of a second, and it
keeps the phase of the hum across lost samples, so it does not ring after a gap.
"""

import numpy as np

from processing.conditioning.smoothing import exponential_mean
from processing.core.arrays import Flags, Floats
from processing.core.mains import MAINS_HZ, harmonics_hz
from processing.core.runtime.compiled import exactly_ordered

_NOTCH_WIDTH_HZ = 5.0
_MEMORY_S = 0.05
_DOMINANCE = (1.5, 4.0)
"""Power before the first pass over power after it: where the second pass has weight 0, and 1."""
_INITIAL_VARIANCE = 1e4
"""The variance of each harmonic before any sample is seen, as a multiple of the EMG's."""


def without_hum_causally(emg: Floats, lost: Flags, rate_hz: float) -> Floats:
    """A copy of samples × sensors without offset and hum, and zero where samples were `lost`.

    The model is x[n] = Σ aₖ·cos(ωₖn) + bₖ·sin(ωₖn) + EMG, where each aₖ and bₖ is a random walk.
    The result is the filter's normalised innovation. The design is gripline's own.
    """
    lines = np.unique(np.concatenate([[0.0], *(harmonics_hz(hz, rate_hz) for hz in MAINS_HZ)]))
    drift = 2 * (np.pi * _NOTCH_WIDTH_HZ / rate_hz) ** 2
    first = emg[lost.argmin(axis=0), np.arange(emg.shape[1])]
    steps = 2 * np.pi * lines / rate_hz
    centred = np.ascontiguousarray(emg - first)
    once = _residuals(centred, lost.copy(), steps, drift)
    twice = _residuals(once, lost.copy(), steps, drift)
    # A second pass removes more hum but also some EMG, so its weight grows with the hum.
    before, after = _recent_power(centred, rate_hz), _recent_power(once, rate_hz)
    dominance = before / (after + 1e-6 * before + 1e-300)
    return np.asarray(once + np.interp(dominance, _DOMINANCE, (0, 1)) * (twice - once))


def _recent_power(emg: Floats, rate_hz: float) -> Floats:
    """The power of the first difference, which has no offset and favours the higher bands."""
    slopes = np.diff(emg, axis=0, prepend=emg[:1])
    return exponential_mean(slopes**2, _MEMORY_S, rate_hz)


@exactly_ordered
def _residuals(emg: Floats, lost: Flags, steps: Floats, drift: float) -> Floats:
    """The sensors share one covariance, which depends only on when samples arrived."""
    size = 2 * len(steps)
    covariance = _INITIAL_VARIANCE * np.eye(size)
    states = np.zeros((emg.shape[1], size))
    waves, gain, residuals = np.empty(size), np.empty(size), np.zeros(emg.shape)
    for n in range(len(emg)):
        if lost[n].all():
            continue
        for line, step in enumerate(steps):
            waves[2 * line], waves[2 * line + 1] = np.cos(n * step), np.sin(n * step)
        variance = 1.0
        for i in range(size):
            covariance[i, i] += drift
            gain[i] = np.dot(covariance[i], waves)
            variance += gain[i] * waves[i]
        for i in range(size):
            for j in range(size):
                covariance[i, j] -= gain[i] * gain[j] / variance
        for sensor in range(emg.shape[1]):
            if not lost[n, sensor]:
                innovation = (emg[n, sensor] - np.dot(states[sensor], waves)) / variance
                residuals[n, sensor] = innovation * np.sqrt(variance)
                for i in range(size):
                    states[sensor, i] += gain[i] * innovation
    return residuals
