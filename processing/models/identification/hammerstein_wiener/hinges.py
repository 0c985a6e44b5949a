"""The commonest cascade, compiled: one input, and curves that are straight or piecewise linear.

It computes what `fit.cascade_residuals` does, which takes any curves. On a few seconds of data that
spends most of its time between array operations, and a sweep calls it millions of times.

A curve's parameters are its offset, its slope, k changes of slope, and their k breakpoints.
"""

import numpy as np

from processing.core.arrays import Floats, Integers
from processing.core.runtime.compiled import compiled
from processing.models.identification.kernels import fill_lags, run_filter


@compiled
def simulate(
    theta: Floats, ends: Integers, nk: int, u: Floats, bounds: Integers, steady: bool
) -> tuple[Floats, Floats, Floats]:
    """The values after the input curve, after B/F, and after the output curve.

    `ends` says where in θ the input curve, the output curve and B end. F is the rest.
    """
    b, f = _polynomials(theta, ends, nk)
    w = _curve(theta[: ends[0]], u)
    x = run_filter(b, f, w, bounds, steady)
    return w, x, _curve(theta[ends[0] : ends[1]], x)


@compiled
def jacobian(
    theta: Floats,
    ends: Integers,
    nk: int,
    u: Floats,
    bounds: Integers,
    steady: bool,
    w: Floats,
    x: Floats,
) -> Floats:
    """Parameters × samples, where `w` and `x` come from `simulate`."""
    b, f = _polynomials(theta, ends, nk)
    result, one = np.empty((len(theta), len(u))), np.ones(1)
    _linearise(theta[: ends[0]], u, result[: ends[0]])
    slope = _linearise(theta[ends[0] : ends[1]], x, result[ends[0] : ends[1]])
    for row in range(ends[0]):
        filtered = run_filter(b, f, result[row], bounds, steady)
        for t in range(len(u)):
            result[row, t] = filtered[t] * slope[t]
    by_b, by_f = result[ends[1] : ends[2]], result[ends[2] :]
    fill_lags(by_b, run_filter(one, f, w, bounds, steady), nk, 1.0, bounds, steady)
    fill_lags(by_f, run_filter(one, f, x, bounds, steady), 1, -1.0, bounds, steady)
    for row in range(ends[1], len(theta)):
        for t in range(len(u)):
            result[row, t] *= slope[t]
    return result


@compiled
def _polynomials(theta: Floats, ends: Integers, nk: int) -> tuple[Floats, Floats]:
    """B with its delay, and F with its leading 1."""
    b, f = np.zeros(nk + ends[2] - ends[1]), np.ones(1 + len(theta) - ends[2])
    for k in range(nk, len(b)):
        b[k] = theta[ends[1] + k - nk]
    for k in range(1, len(f)):
        f[k] = theta[ends[2] + k - 1]
    return b, f


@compiled
def _curve(theta: Floats, x: Floats) -> Floats:
    hinges, y = len(theta) // 2 - 1, np.empty(len(x))
    for t in range(len(x)):
        y[t] = theta[0] + theta[1] * x[t]
    for k in range(2, 2 + hinges):
        bend, knot = theta[k], theta[k + hinges]
        for t in range(len(x)):
            y[t] += bend * max(x[t] - knot, 0.0)
    return y


@compiled
def _linearise(theta: Floats, x: Floats, rows: Floats) -> Floats:
    """The curve's slope at each x. Its derivatives by θ are written into `rows`."""
    hinges, slope = len(theta) // 2 - 1, np.empty(len(x))
    for t in range(len(x)):
        rows[0, t], rows[1, t], slope[t] = 1.0, x[t], theta[1]
    for k in range(2, 2 + hinges):
        bend, knot = theta[k], theta[k + hinges]
        for t in range(len(x)):
            added = bend if x[t] > knot else 0.0
            rows[k, t], rows[k + hinges, t] = max(x[t] - knot, 0.0), -added
            slope[t] += added
    return slope
