"""Between the recording's rate and the model rate, for any ratio of the two.

Sample k at either rate stands for the time k / rate, so nothing is delayed.
"""

import math

import numpy as np

from processing.core.arrays import Floats


def decimate(x: Floats, rate_hz: float, model_rate_hz: float) -> Floats:
    """The mean of a series over each period of the model rate, centred on each new sample.

    This mean has zero gain at every multiple of the model rate. Those are the frequencies that
    would otherwise alias onto a slow signal.
    """
    if model_rate_hz == rate_hz:
        return x
    step = rate_hz / model_rate_hz
    count = math.floor((len(x) - 1) / step) + 1
    edges = np.clip((np.arange(count + 1) - 0.5) * step + 0.5, 0, len(x))
    whole = np.minimum(edges.astype(np.int64), len(x) - 1)
    sums = np.add.reduceat(x, whole)[:-1] * (np.diff(whole) > 0)
    return np.asarray((sums + np.diff((edges - whole) * x[whole])) / np.diff(edges))


def interpolate(x: Floats, model_rate_hz: float, rate_hz: float, length: int) -> Floats:
    """A series at the model rate, on the first `length` samples of the recording's clock."""
    places = np.arange(length) * (model_rate_hz / rate_hz)
    return np.asarray(np.interp(places, np.arange(len(x)), x))
