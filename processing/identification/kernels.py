"""Compiled per-sample loops over several trials laid end to end.

`bounds` holds the index at which each trial starts, then the total length. Before a trial starts,
every signal is taken as zero or, with `steady`, as having held its first value for ever.
"""

import numpy as np

from processing.arrays import Floats, Integers
from processing.compiled import compiled


@compiled
def run_filter(b: Floats, a: Floats, x: Floats, bounds: Integers, steady: bool) -> Floats:
    """(b/a)·x, for a monic `a`."""
    y = np.empty_like(x)
    warm_up = max(len(a), len(b))
    for trial in range(len(bounds) - 1):
        start, stop = bounds[trial], bounds[trial + 1]
        x_before = x[start] if steady else 0.0
        y_before = x_before * b.sum() / a.sum() if steady else 0.0
        for t in range(start, min(start + warm_up, stop)):
            total = 0.0
            for k in range(len(b)):
                total += b[k] * (x[t - k] if t - k >= start else x_before)
            for k in range(1, len(a)):
                total -= a[k] * (y[t - k] if t - k >= start else y_before)
            y[t] = total
        # Unsigned indices spare the compiled loop its checks for negative ones.
        for t in range(start + warm_up, stop):
            total = 0.0
            for k in range(len(b)):
                total += b[k] * x[np.uint64(t - k)]
            for k in range(len(a) - 1, 0, -1):
                total -= a[k] * y[np.uint64(t - k)]
            y[np.uint64(t)] = total
    return y


@compiled
def fill_lags(
    out: Floats, x: Floats, first_lag: int, gain: float, bounds: Integers, steady: bool
) -> None:
    """out[k, t] = gain·x[t − first_lag − k]."""
    for k in range(len(out)):
        lag = first_lag + k
        for trial in range(len(bounds) - 1):
            start, stop = bounds[trial], bounds[trial + 1]
            before = gain * x[start] if steady else 0.0
            for t in range(start, min(start + lag, stop)):
                out[k, t] = before
            for t in range(start + lag, stop):
                out[k, np.uint64(t)] = gain * x[np.uint64(t - lag)]


@compiled
def roots_within(tail: Floats, radius: float) -> bool:
    """Whether the roots of 1 + tail[0]/z + … all lie within `radius` (the Schur-Cohn test)."""
    a = np.empty(len(tail))
    for k in range(len(tail)):
        a[k] = tail[k] / radius ** (k + 1)
    for last in range(len(a) - 1, -1, -1):
        reflection = a[last]
        if not abs(reflection) < 1:
            return False
        for k in range((last + 1) // 2):
            low, high = a[k], a[last - 1 - k]
            a[k] = (low - reflection * high) / (1 - reflection**2)
            a[last - 1 - k] = (high - reflection * low) / (1 - reflection**2)
    return True
