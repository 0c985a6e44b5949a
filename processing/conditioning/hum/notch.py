"""Mains hum: finding it, and notching it out with its harmonics."""

from functools import lru_cache

import numpy as np
from scipy import signal

from processing.conditioning.filters import zero_phase
from processing.core.arrays import Floats
from processing.core.mains import MAINS_HZ, MAINS_SEARCH_S

_HARMONICS = 8
_NOTCH_WIDTH_HZ = 2.0
_PROMINENCE = 5.0
"""How many times the power of its surroundings a line must have to count as hum."""


def detect_mains(emg: Floats, rate_hz: float) -> int | None:
    """50 or 60 if one of its first three harmonics is a clear peak in samples × sensors."""
    length = round(rate_hz)
    seconds = min(len(emg) // length, MAINS_SEARCH_S)
    if seconds == 0:
        return None
    frames = emg[: seconds * length].T.reshape(-1, seconds, length)
    frames = (frames - frames.mean(axis=2, keepdims=True)) * np.hanning(length)
    power = np.abs(np.fft.rfft(frames)) ** 2
    # Each second is scaled to the same level, so that grips do not hide the hum at rest.
    power = (power / (np.median(power, axis=2, keepdims=True) + 1e-300)).mean(axis=1)
    prominence = {
        mains: max(_prominence(power, harmonic * mains) for harmonic in (1, 2, 3))
        for mains in MAINS_HZ
    }
    best = max(MAINS_HZ, key=prominence.__getitem__)
    # The spectrum of a few seconds is noisy, so a peak must be higher in it.
    return best if prominence[best] > _PROMINENCE + 30 / seconds**2 else None


def notch(x: Floats, rate_hz: float, mains_hz: int) -> Floats:
    """One series after zero-phase notches, 2 Hz wide, at the first eight harmonics of the mains."""
    if mains_hz + _NOTCH_WIDTH_HZ >= rate_hz / 2:
        return x
    # A notch rings for a while after any jump in phase. Whole cycles repeated at each end let it
    # settle before the signal starts, where a mirror image would turn the hum's phase round.
    second = round(rate_hz * min(1.0, len(x) * 10 // rate_hz / 10))
    padded = np.concatenate((x[:second], x, x[len(x) - second :]))
    return zero_phase(_comb(rate_hz, mains_hz), padded, 0)[second : second + len(x)]


def _prominence(power: Floats, hertz: int) -> float:
    """`power` is sensors × bins of 1 Hz."""
    if hertz + 8 >= power.shape[1]:
        return 0.0
    around = np.r_[hertz - 7 : hertz - 2, hertz + 3 : hertz + 8]
    return float(np.max(power[:, hertz] / (power[:, around].mean(axis=1) + 1e-300)))


@lru_cache
def _comb(rate_hz: float, mains_hz: int) -> Floats:
    lines = mains_hz * np.arange(1, _HARMONICS + 1)
    return np.array(
        [
            np.concatenate(signal.iirnotch(hertz, hertz / _NOTCH_WIDTH_HZ, rate_hz))
            for hertz in lines[lines + _NOTCH_WIDTH_HZ < rate_hz / 2]
        ]
    )
