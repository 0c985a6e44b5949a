"""Prediction-error fits of the four linear structures: each minimises Σe² from several starts.

See Ljung, System Identification: Theory for the User, second edition.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from processing.core.arrays import Floats
from processing.models.identification.data import ONE, IdentificationData
from processing.models.identification.levenberg_marquardt import (
    PoleLimit,
    Solution,
    minimise,
    solve_normal,
)
from processing.models.identification.linear.polynomials import (
    Coefficients,
    Orders,
    is_stable,
    monic,
    prediction_error,
    stabilised,
)

_NONE = np.empty(0)
_WORST_USEFUL_START = 1.5
"""A start is skipped if it costs this many times as much as the best fit so far."""


def fit_arx(data: IdentificationData, orders: Orders) -> Solution:
    """A·y = B·u + e, by least squares on the rows whose lags all lie inside their trial."""
    rows = data.trials.after(orders.longest_lag)
    regressors, target = _regressors(data, orders)[:, rows].T, data.y[rows]
    theta = np.asarray(np.linalg.lstsq(regressors, target)[0], float)
    if not is_stable(theta[: orders.na], data.largest_pole):
        a = stabilised(theta[: orders.na], data.largest_pole)
        rest = target - regressors[:, : orders.na] @ a
        theta = np.concatenate((a, np.linalg.lstsq(regressors[:, orders.na :], rest)[0]))
    return Solution(theta, float(np.mean((target - regressors @ theta) ** 2)) * len(data.y))


def fit_oe(data: IdentificationData, orders: Orders, tolerance: float = 1e-7) -> Solution:
    """y = (B/F)·u + e, from Steiglitz-McBride starts and from a model of lower order."""
    starts = [_steiglitz_mcbride(data, orders, pole) for pole in (0.0, _slow_pole(data))]
    if np.abs(starts[0] - starts[1]).max() < 1e-3:
        del starts[0]
    best = _best(data, orders, starts, tolerance)
    if max(*orders.nb, *orders.nf) > 2:
        # Also start from a lower order, so that a high order does not end in a worse minimum.
        half = replace(orders, nb=_halved(orders.nb), nf=_halved(orders.nf))
        smaller = fit_oe(data, half, 1e-4)
        if smaller.cost < _WORST_USEFUL_START * best.cost:
            start = orders.join(half.split(smaller.theta), data.largest_pole)
            best = min(best, _best(data, orders, [start], tolerance), key=lambda one: one.cost)
    return best


def fit_armax(data: IdentificationData, orders: Orders) -> Solution:
    """A·y = B·u + C·e, from an ARX start and an OE start."""
    as_arx = replace(orders, nc=0)
    arx = as_arx.split(fit_arx(data, as_arx).theta)
    starts = [orders.join(arx, data.largest_pole)]
    if orders.na and orders.nc:
        as_oe = orders.as_oe()
        oe = as_oe.split(_steiglitz_mcbride(data, as_oe, _slow_pole(data)))
        starts.append(orders.join(replace(arx, a=oe.f[0], b=oe.b, c=oe.f[0]), data.largest_pole))
    return _best(data, orders, starts)


def fit_bj(data: IdentificationData, orders: Orders) -> Solution:
    """y = (B/F)·u + (C/D)·e, from an OE start and an ARX start."""
    as_oe = replace(orders, nc=0, nd=0)
    oe = fit_oe(data, as_oe, 1e-4).theta
    from_oe = replace(as_oe.split(oe), d=_noise_poles(data, as_oe, oe, orders.nd))
    as_arx = orders.as_arx()
    arx = as_arx.split(fit_arx(data, as_arx).theta)
    from_arx = replace(arx, f=[arx.a] * len(arx.b), d=arx.a)
    return _best(data, orders, [orders.join(one, data.largest_pole) for one in (from_oe, from_arx)])


def _best(
    data: IdentificationData, orders: Orders, starts: Iterable[Floats], tolerance: float = 1e-7
) -> Solution:
    """Take a few steps from every start, then minimise fully from the best of them."""
    poles = PoleLimit.of(orders.denominators, data.largest_pole)
    refine = partial(minimise, partial(prediction_error, data, orders), poles=poles)
    rough = [refine(start, tolerance=1e-4, iterations=25) for start in starts]
    best = min(rough, key=lambda solution: solution.cost)
    return refine(best.theta, tolerance=tolerance) if tolerance < 1e-4 else best


def _halved(orders: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(order if order <= 2 else (order + 1) // 2 for order in orders)


def _regressors(data: IdentificationData, orders: Orders) -> Floats:
    result = np.empty((orders.parameters, len(data.y)))
    rows = orders.split(result)
    data.trials.fill_lags(rows.a, data.y, 1, -1.0)
    for b, u, nk in zip(rows.b, data.u, orders.nk, strict=True):
        data.trials.fill_lags(b, u, nk)
    return result


def _slow_pole(data: IdentificationData) -> float:
    """A pole whose time constant is a fiftieth of a trial."""
    return max(0.5, 1 - 50 / float(np.diff(data.trials.bounds).mean()))


def _steiglitz_mcbride(data: IdentificationData, orders: Orders, pole: float) -> Floats:
    """A start for OE: ARX is repeated on data filtered by 1/A of the pass before.

    The first pass filters by `pole`. See Steiglitz and McBride, A technique for the identification
    of linear systems, 1965.
    """
    as_arx = orders.as_arx()
    prefilter = np.array([-pole]) if as_arx.na else _NONE
    for _ in range(8):
        f = monic(prefilter)
        filtered = IdentificationData(
            np.array([data.trials.filter(ONE, f, u) for u in data.u]),
            data.trials.filter(ONE, f, data.y),
            data.trials,
        )
        arx = as_arx.split(solve_normal(_regressors(filtered, as_arx), filtered.y))
        previous, prefilter = prefilter, stabilised(arx.a, data.largest_pole)
        if len(previous) == len(prefilter) and np.abs(previous - prefilter).sum() < 1e-3:
            break
    found = Coefficients(_NONE, arx.b, [prefilter] * len(arx.b), _NONE, _NONE)
    return _with_best_numerators(data, orders, orders.join(found, data.largest_pole))


def _with_best_numerators(data: IdentificationData, orders: Orders, theta: Floats) -> Floats:
    """With F fixed, the OE cost is quadratic in B."""
    regressors = np.empty((sum(orders.nb), len(data.y)))
    rows, p = orders.split(regressors), orders.split(theta)
    for b, f, u, nk in zip(rows.b, p.f, data.u, orders.nk, strict=True):
        data.trials.fill_lags(b, data.trials.filter(ONE, monic(f), u), nk)
    return np.concatenate((solve_normal(regressors, data.y), theta[len(regressors) :]))


def _noise_poles(data: IdentificationData, orders: Orders, theta: Floats, nd: int) -> Floats:
    """An autoregression of what the model leaves unexplained."""
    point = prediction_error(data, orders, theta)
    if point is None or nd == 0:
        return _NONE
    lags = np.empty((nd, len(data.y)))
    data.trials.fill_lags(lags, point[0], 1, -1.0)
    return solve_normal(lags, point[0])
