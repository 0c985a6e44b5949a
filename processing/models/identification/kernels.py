"""Compiled per-sample loops over several trials laid end to end.

`bounds` holds the index at which each trial starts, then the total length. Before a trial starts,
every signal is taken as zero or, with `steady`, as having held its first value for ever.
"""

import numpy as np

from processing.core.arrays import Floats, Integers
from processing.core.runtime.compiled import compiled, exactly_ordered


@compiled
def run_filter(b: Floats, a: Floats, x: Floats, bounds: Integers, steady: bool) -> Floats:
    """(b/a)·x, for a monic `a`."""
    y = np.empty(len(x))
    gain = _total(b) / _total(a)
    for trial in range(len(bounds) - 1):
        given, out = x[bounds[trial] : bounds[trial + 1]], y[bounds[trial] : bounds[trial + 1]]
        before = given[0] if steady else 0.0
        for t in range(len(out)):
            out[t] = b[0] * given[t]
        # A pass for each tap vectorises, where a sum for each sample would not.
        for k in range(1, len(b)):
            tap, later = b[k], out[k:]
            for t in range(min(k, len(out))):
                out[t] += tap * before
            for t in range(len(later)):
                later[t] += tap * given[t]
        if len(a) > 1:
            _feed_back(a, out, gain * before if steady else 0.0)
    return y


@compiled
def _total(x: Floats) -> float:
    total = 0.0
    for value in x:
        total += value
    return total


@exactly_ordered
def _feed_back(a: Floats, y: Floats, before: float) -> None:
    """y/a, in place.

    Each output depends on the one before. For speed, the latest four are kept in local variables,
    and the newest of them is used last.
    """
    a1 = a[1]
    a2 = a[2] if len(a) > 2 else 0.0
    a3 = a[3] if len(a) > 3 else 0.0
    a4 = a[4] if len(a) > 4 else 0.0
    y1 = y2 = y3 = y4 = before
    for t in range(len(y)):
        total = y[t]
        for k in range(len(a) - 1, 4, -1):
            # Unsigned indices spare the compiled loop its checks for negative ones.
            total -= a[np.uint64(k)] * (y[np.uint64(t - k)] if t >= k else before)
        y1, y2, y3, y4 = total - a4 * y4 - a3 * y3 - a2 * y2 - a1 * y1, y1, y2, y3
        y[t] = y1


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
            source, later = x[start:stop], out[k, start + lag : stop]
            for t in range(len(later)):
                later[t] = gain * source[t]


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


@compiled
def with_roots_inside(real: Floats, imaginary: Floats, radius: float) -> Floats:
    """The tail of the polynomial with these roots, mirrored into the unit circle and `radius`."""
    a = np.zeros(len(real) + 1, np.complex128)
    a[0] = 1
    for count in range(len(real)):
        root = complex(real[count], imaginary[count])
        if abs(root) > 1:
            root /= abs(root) ** 2
        if abs(root) >= radius:
            # Half of the longest allowed time constant, so that a fit can move it either way.
            root *= radius**2 / abs(root)
        for k in range(count + 1, 0, -1):
            a[k] -= root * a[k - 1]
    return a.real[1:].copy()


@compiled
def gram(rows: Floats) -> Floats:
    """rows·rowsᵀ. For a few long rows this is several times quicker than BLAS."""
    count, last = len(rows), len(rows) - 1
    result = np.empty((count, count))
    for i in range(0, count, 2):
        p, q = rows[i], rows[min(i + 1, last)]
        for j in range(i, count, 2):
            r, s = rows[j], rows[min(j + 1, last)]
            pr = ps = qr = qs = 0.0
            for t in range(len(p)):
                pr += p[t] * r[t]
                ps += p[t] * s[t]
                qr += q[t] * r[t]
                qs += q[t] * s[t]
            m, n = min(i + 1, last), min(j + 1, last)
            result[i, j] = result[j, i] = pr
            result[i, n] = result[n, i] = ps
            result[m, j] = result[j, m] = qr
            result[m, n] = result[n, m] = qs
    return result
