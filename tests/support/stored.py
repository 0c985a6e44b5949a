"""The signals behind the stored results of format 2. Like those files, they must never change."""

import numpy as np
from scipy import ndimage

from tests.support.muscles import trial


def stored_emg(seed, envelope):
    emg, force = trial(seed, (1, 0.6, 0.4), seconds=9)
    return (5 + ndimage.uniform_filter1d(np.abs(emg), 100, axis=0) if envelope else emg), force
