"""The frequencies of mains hum."""

import numpy as np

from processing.core.arrays import Floats

MAINS_HZ = (50, 60)
HIGHEST_HARMONIC_HZ = 560.0
MAINS_SEARCH_S = 30
"""The mains frequency is looked for in at most this much of the start of a signal."""


def harmonics_hz(mains_hz: float, rate_hz: float) -> Floats:
    """The mains frequency and its multiples, as far as EMG reaches and the rate allows."""
    return np.arange(mains_hz, min(HIGHEST_HARMONIC_HZ, 0.49 * rate_hz), mains_hz, dtype=np.float64)
