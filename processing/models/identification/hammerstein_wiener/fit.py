"""Fitting input curves, B/F and an output curve together, by their simulation error.

Signals arrive scaled to unit size. Every penalty grows with the remaining error, so noisy data give
smoother curves, and clean data are hardly affected. The penalties are gripline's own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from processing.core.arrays import Floats, consecutive_slices
from processing.models.identification.data import ONE, IdentificationData, TrialBounds
from processing.models.identification.hammerstein_wiener import hinges
from processing.models.identification.hammerstein_wiener.curves import BASES, Curve, CurveKind
from processing.models.identification.levenberg_marquardt import (
    Evaluation,
    Objective,
    PoleLimit,
    Prior,
    minimise,
    noise_weight,
    solve_normal,
)
from processing.models.identification.linear.fit import fit_oe
from processing.models.identification.linear.polynomials import (
    Orders,
    is_stable,
    monic,
    resized,
    with_delay,
)

_FLEXIBLE: CurveKind = "piecewise_linear"
_QUICK_POLE, _SLOW_POLE = 0.9, 0.99
_BEND, _DRIFT, _SIZE = 1.0, 0.1, 100.0
"""One over the prior's variance: of a bend, of any parameter's move, of an input curve's size."""


@dataclass(frozen=True, eq=False)
class Cascade:
    """A curve, B and F for each input, and one curve on the sum. F has no leading 1, B no delay."""

    curves: tuple[Curve, ...]
    b: tuple[Floats, ...]
    f: tuple[Floats, ...]
    nk: tuple[int, ...]
    output: Curve

    @property
    def theta(self) -> Floats:
        return np.concatenate(self._parts)

    @cached_property
    def _parts(self) -> list[Floats]:
        return [*(curve.theta for curve in (*self.curves, self.output)), *self.b, *self.f]

    @cached_property
    def slices(self) -> list[slice]:
        """Where in `theta` the input curves, the output curve, each B and each F lie."""
        return consecutive_slices(map(len, self._parts))

    def with_theta(self, theta: Floats) -> Self:
        parts, n = [theta[part] for part in self.slices], len(self.curves)
        curves = tuple(map(Curve.with_theta, self.curves, parts))
        b, f = tuple(parts[n + 1 : 2 * n + 1]), tuple(parts[2 * n + 1 :])
        return type(self)(curves, b, f, self.nk, self.output.with_theta(parts[n]))

    def padded(self, orders: Orders) -> Self:
        """The same system, written in higher orders."""
        b, f = tuple(map(resized, self.b, orders.nb)), tuple(map(resized, self.f, orders.nf))
        return replace(self, b=b, f=f)

    def responses(self, curve_outputs: Sequence[Floats], trials: TrialBounds) -> list[Floats]:
        """What each B/F makes of its input curve's values."""
        blocks = zip(self.b, self.nk, self.f, curve_outputs, strict=True)
        return [trials.filter(with_delay(b, nk), monic(f), w) for b, nk, f, w in blocks]

    def curve_outputs(self, u: Floats) -> list[Floats]:
        return [curve(x) for curve, x in zip(self.curves, u, strict=True)]

    def simulate(self, u: Floats, trials: TrialBounds) -> Floats:
        return self.output(np.sum(self.responses(self.curve_outputs(u), trials), axis=0))

    def error(self, data: IdentificationData) -> float:
        residual = self.simulate(data.u, data.trials) - data.y
        return float(residual @ residual)


def best_start(
    data: IdentificationData, orders: Orders, kinds: tuple[CurveKind, CurveKind]
) -> Cascade:
    """The best of several short fits with piecewise-linear curves, where `kinds` has a curve."""
    first, last = (_FLEXIBLE if kind != "none" else kind for kind in kinds)
    guesses = [data.u] if first == "none" else [data.u, _guess_curve_outputs(data, orders)]
    starts = [
        start for curve_outputs in guesses for start in _linear_starts(data, orders, curve_outputs)
    ]
    if "none" not in kinds:
        # Fit the output curve alone first, or the input curve may take on its nonlinearity.
        starts.append(refine(data, with_curve_kinds(data, starts[0], ("none", last), 6), 1e-2, 10))
    rough = [refine(data, with_curve_kinds(data, s, (first, last), 6), 3e-3, 20) for s in starts]
    return min(rough, key=lambda cascade: cascade.error(data))


def _linear_starts(
    data: IdentificationData, orders: Orders, curve_outputs: Floats
) -> Iterator[Cascade]:
    """OE models from `curve_outputs`, a guess at the outputs of the input curves.

    A linear model often fits a nonlinearity with a very slow pole. If it does, a second start is
    made with faster poles.
    """
    kind: CurveKind = "none" if curve_outputs is data.u else _FLEXIBLE
    curves = tuple(Curve.through(kind, u, w) for u, w in zip(data.u, curve_outputs, strict=True))
    for pole in (data.largest_pole, min(_QUICK_POLE, data.largest_pole)):
        p = orders.split(
            fit_oe(replace(data, u=curve_outputs, largest_pole=pole), orders, 1e-4).theta
        )
        output = Curve.through("none", data.y, data.y)
        yield Cascade(curves, tuple(p.b), tuple(p.f), orders.nk, output)
        if all(is_stable(f, _SLOW_POLE) for f in p.f):
            return


def _guess_curve_outputs(data: IdentificationData, orders: Orders) -> Floats:
    """Input curves from one linear regression. It also finds those that OE misses, such as u².

    An ARX model is fitted to hinge functions of each input, and its coefficients are reduced to
    rank one (Bai, An optimal two-stage identification algorithm for Hammerstein-Wiener nonlinear
    systems, Automatica 34, 1998).
    """
    bases, rows, na = [], [], max(orders.nf)
    for u, nb, nk in zip(data.u, orders.nb, orders.nk, strict=True):
        bent = Curve.through("piecewise_linear", u, u, 4).linearised(u)[1][1:]
        _, sizes, basis = np.linalg.svd(bent - bent.mean(axis=1)[:, None], False)
        bases.append(np.ascontiguousarray(basis[sizes > 1e-6 * sizes[0]]) * len(u) ** 0.5)
        for function in bases[-1]:
            rows.append(np.empty((nb, len(u))))
            data.trials.fill_lags(rows[-1], function, nk)
    rows.append(np.empty((na, len(data.y))))
    data.trials.fill_lags(rows[-1], data.y, 1)
    theta, curve_outputs = solve_normal(np.concatenate(rows), data.y, ridge=1e-9), []
    for basis, nb in zip(bases, orders.nb, strict=True):
        own, theta = np.split(theta, [len(basis) * nb])
        # Shares of the output, not of the coefficients, which are large where lags are alike.
        lags = np.empty((nb, len(data.y)))
        data.trials.fill_lags(lags, basis[0], 0)
        shares = own.reshape(-1, nb) @ (lags @ lags.T) @ own.reshape(-1, nb).T
        curve_outputs.append(np.linalg.eigh(shares)[1][:, -1] @ basis)
    return np.array(curve_outputs)


def with_curve_kinds(
    data: IdentificationData,
    cascade: Cascade,
    kinds: tuple[CurveKind, CurveKind],
    units: int | None,
) -> Cascade:
    """Nearly the same system, with curves of these kinds placed where its signals now lie."""
    curve_outputs = cascade.curve_outputs(data.u)
    x = np.sum(cascade.responses(curve_outputs, data.trials), axis=0)
    sizes, x_size = [float(w.std()) or 1.0 for w in curve_outputs], float(x.std()) or 1.0
    return replace(
        cascade,
        curves=tuple(
            Curve.through(kinds[0], u, w / size, units)
            for u, w, size in zip(data.u, curve_outputs, sizes, strict=True)
        ),
        b=tuple(b * size / x_size for b, size in zip(cascade.b, sizes, strict=True)),
        output=Curve.through(kinds[1], x / x_size, cascade.output(x), units),
    )


def refine(data: IdentificationData, start: Cascade, tolerance: float, iterations: int) -> Cascade:
    objective = objective_for(data, start)
    poles = PoleLimit.of(start.slices[-len(start.f) :], data.largest_pole)
    found = minimise(objective, start.theta, _prior(data, start), tolerance, iterations, poles)
    return start.with_theta(found.theta)


def objective_for(data: IdentificationData, like: Cascade) -> Objective:
    """The simulation error of a cascade of this shape: compiled, where `hinges` can compute it."""
    if len(like.curves) > 1 or not {like.curves[0].kind, like.output.kind} <= {_FLEXIBLE, "none"}:
        return partial(cascade_residuals, data, like)
    ends = np.array([part.stop for part in like.slices])
    given = ends, like.nk[0], data.u[0], data.trials.bounds, data.trials.steady

    def residuals(theta: Floats) -> Evaluation:
        w, x, estimate = hinges.simulate(theta, *given)
        return estimate - data.y, partial(hinges.jacobian, theta, *given, w, x)

    return residuals


def _prior(data: IdentificationData, start: Cascade) -> Prior:
    theta, error = start.theta, noise_weight(start.simulate(data.u, data.trials) - data.y)
    identity = np.eye(len(theta))
    rows, targets = [identity * (_DRIFT * error) ** 0.5], [theta * (_DRIFT * error) ** 0.5]
    for curve, part in zip((*start.curves, start.output), start.slices, strict=False):
        if BASES[curve.kind].bends:
            bends = identity[part][2 : 1 + len(curve.weights)]
            rows.append(bends * (_BEND * error) ** 0.5)
            targets.append(np.zeros(len(bends)))
    for curve, part, u in zip(start.curves, start.slices, data.u, strict=False):
        # Its size is held. Otherwise it could avoid the penalty by shrinking while B grows.
        w, size = curve(u), np.zeros((1, len(theta)))
        size[0, part] = curve.linearised(u)[1] @ (w - w.mean()) * (_SIZE * error) ** 0.5 / len(u)
        rows.append(size)
        targets.append(size @ theta)
    return Prior(np.concatenate(rows), np.concatenate(targets))


def cascade_residuals(data: IdentificationData, like: Cascade, theta: Floats) -> Evaluation:
    model, trials, n = like.with_theta(theta), data.trials, len(like.curves)
    curve_outputs = model.curve_outputs(data.u)
    responses = model.responses(curve_outputs, trials)
    x = sum(responses[1:], responses[0])

    def jacobian() -> Floats:
        result = np.empty((len(theta), len(x)))
        parts = [result[part] for part in like.slices]
        for i, curve in enumerate(model.curves):
            b, f = with_delay(model.b[i], model.nk[i]), monic(model.f[i])
            for row, derivative in zip(parts[i], curve.linearised(data.u[i])[1], strict=True):
                row[:] = trials.filter(b, f, derivative)
            trials.fill_lags(parts[n + 1 + i], trials.filter(ONE, f, curve_outputs[i]), model.nk[i])
            trials.fill_lags(parts[2 * n + 1 + i], trials.filter(ONE, f, responses[i]), 1, -1.0)
        parts[n][:] = 0
        slope, by_output = model.output.linearised(x)
        result *= slope
        parts[n][:] = by_output
        return result

    return model.output(x) - data.y, jacobian
