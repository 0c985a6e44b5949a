"""Removing mains hum with no look ahead: a Kalman filter over the harmonics of 50 and 60 Hz.

Once settled it is a comb of notches. Unlike one, it settles within a tenth of a second, and keeps
the hum's phase across lost samples instead of ringing after each gap.
"""

import numpy as np
from numba import njit

from processing.arrays import Flags, Floats
from processing.conditioning.mains import MAINS_HZ
from processing.estimator.hum import harmonics_hz

_NOTCH_WIDTH_HZ = 5.0
_FIRST_DOUBT = 1e4
"""The variance of each harmonic before any sample is seen, as a multiple of the EMG's."""


def without_hum_causally(emg: Floats, lost: Flags, rate_hz: float) -> Floats:
    """A copy of samples × sensors less its offset and hum, and zero where samples were lost."""
    lines = np.unique(np.concatenate([[0.0], *(harmonics_hz(hz, rate_hz) for hz in MAINS_HZ)]))
    drift = 2 * (np.pi * _NOTCH_WIDTH_HZ / rate_hz) ** 2
    first = emg[lost.argmin(axis=0), np.arange(emg.shape[1])]
    steps = 2 * np.pi * lines / rate_hz
    return np.asarray(_residuals(np.ascontiguousarray(emg - first), lost.copy(), steps, drift))


@njit(cache=True)  # type: ignore[untyped-decorator]
def _residuals(emg: Floats, lost: Flags, steps: Floats, drift: float) -> Floats:
    """The sensors share one covariance, which depends only on when samples arrived."""
    size = 2 * len(steps)
    covariance = _FIRST_DOUBT * np.eye(size)
    states = np.zeros((emg.shape[1], size))
    waves, gain, residuals = np.empty(size), np.empty(size), np.zeros(emg.shape)
    for n in range(len(emg)):
        if lost[n].all():
            continue
        for line, step in enumerate(steps):
            waves[2 * line], waves[2 * line + 1] = np.cos(n * step), np.sin(n * step)
        spread = 1.0
        for i in range(size):
            covariance[i, i] += drift
            gain[i] = np.dot(covariance[i], waves)
            spread += gain[i] * waves[i]
        for i in range(size):
            for j in range(size):
                covariance[i, j] -= gain[i] * gain[j] / spread
        for sensor in range(emg.shape[1]):
            if not lost[n, sensor]:
                surprise = (emg[n, sensor] - np.dot(states[sensor], waves)) / spread
                residuals[n, sensor] = surprise * np.sqrt(spread)
                for i in range(size):
                    states[sensor, i] += gain[i] * surprise
    return residuals
