"""Nonlinear ARX models, fitted and scored in free run.

One step ahead, any model fits a smooth force almost perfectly, so that fit only gives a start.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from processing.core.arrays import Floats, Integers
from processing.models.identification.free_run import carry_forward, run_free
from processing.models.identification.hammerstein import own_name
from processing.models.identification.levenberg_marquardt import (
    Evaluation,
    Prior,
    minimise,
    noise_weight,
)
from processing.models.identification.linear import Delay, Order, Terms, expand_orders
from processing.models.identification.linear_fit import fit_oe
from processing.models.identification.mappings import CODES, Mapping, Nonlinearity
from processing.models.identification.polynomials import Orders
from processing.models.identification.records import Records, Scaling, Timeline, as_inputs
from protocols.base.toml_files import Table

_WEIGHT, _DRIFT = 1.0, 0.1
"""One over the prior's variance: of a nonlinear weight, and of any parameter's move."""
_SETTLING = 200
_ONE_STEP_STARTS = 3


@dataclass(frozen=True, eq=False)
class Loop:
    """All of a free run but its mapping, on scaled signals."""

    na: int
    nb: tuple[int, ...]
    nk: tuple[int, ...]
    rest: Floats
    """Each input before a trial; empty where it had held its first value instead."""
    before: float
    """The output before a trial."""
    low: float
    high: float
    """The output stays near what it was in training, so that the model is stable."""

    def run(self, mapping: Mapping, regressors: Floats, time: Timeline) -> Floats:
        parts = (CODES[mapping.kind], mapping.linear, mapping.units, mapping.splits)
        limits = (self.before, self.low, self.high)
        return run_free(*parts, regressors, self.na, time.bounds, *limits)

    def regressors(self, u: Floats, time: Timeline) -> tuple[Floats, Timeline, Integers]:
        """Samples × regressors with the inputs filled in, their timeline, and which are real.

        A steady start is a run of the first input before each trial, in which the model settles.
        """
        lead = 0 if len(self.rest) else _SETTLING
        padded = Timeline.of((np.diff(time.bounds) + lead).tolist(), time.steady)
        real = padded.after(lead)
        u = np.ascontiguousarray(u[:, np.cumsum(real) - real])
        rows = [np.zeros((self.na, u.shape[1]))]
        rests = np.zeros(len(u)) if lead else self.rest
        for x, rest, nb, nk in zip(u, rests, self.nb, self.nk, strict=True):
            rows.append(np.empty((nb, len(x))))
            padded.fill_lags(rows[-1], x - rest, nk)
            rows[-1] += rest
        return np.ascontiguousarray(np.concatenate(rows).T), padded, np.flatnonzero(real)


@dataclass(frozen=True, eq=False)
class NonlinearArxModel:
    """y(t) = g(y(t−1) … y(t−na), u(t−nk) … u(t−nk−nb+1))."""

    label: str
    mapping: Mapping
    loop: Loop
    scaling: Scaling
    parameters: int
    variance: float
    """The mean square of the free run's error on the training data."""

    def simulate(self, u: ArrayLike) -> Floats:
        """The output for one trial's input (samples, or samples × inputs), in free run."""
        scaled = self.scaling.inputs(as_inputs(u, len(self.loop.nb)))
        time = Timeline.of([scaled.shape[1]], steady=not len(self.loop.rest))
        regressors, time, real = self.loop.regressors(scaled, time)
        return self.scaling.output(self.loop.run(self.mapping, regressors, time)[real])


class NonlinearArxSpec(Table):
    """`units` counts a network's units, or the most leaves that a tree may have."""

    structure: Literal["nlarx"] = "nlarx"
    na: Order = 2
    nb: Terms | tuple[Terms, ...] = 2
    nk: Delay | tuple[Delay, ...] = 1
    nonlinearity: Annotated[Nonlinearity, BeforeValidator(own_name)] = "wavelet_network"
    units: int = Field(default=6, ge=1, le=100)

    @property
    def label(self) -> str:
        return f"NLARX [{self.na} {self.nb} {self.nk}] {self.nonlinearity.replace('_', ' ')}"

    def fit(self, data: Records, centre: bool = True) -> NonlinearArxModel:
        """From an OE model and from one-step fits. The signals are always centred."""
        orders = expand_orders(len(data.u), na=self.na, nb=self.nb, nk=self.nk)
        data.require(2 * orders.parameters + 10, orders.longest_lag)
        scaled, scaling = data.scaled(centre=True)
        loop = _loop(scaled, scaling, orders)
        regressors, time, real = loop.regressors(scaled.u, scaled.time)
        objective = partial(_free_run_error, loop, regressors, time, real, scaled.y)

        def residual(mapping: Mapping) -> Floats:
            return loop.run(mapping, regressors, time)[real] - scaled.y

        def error(mapping: Mapping) -> float:
            return float(np.sum(residual(mapping) ** 2))

        def descend(start: Mapping, tolerance: float, iterations: int) -> Mapping:
            gain = _loop_gain(start, self.na, data.largest_pole)
            prior = _prior(start, noise_weight(residual(start)), gain)
            found = minimise(partial(objective, start), start.theta, prior, tolerance, iterations)
            return start.with_theta(found.theta)

        linear, *one_step = self._starts(scaled, orders, regressors[real])
        rough = [descend(start, 1e-3, 15) for start in (linear, min(one_step, key=error))]
        best = descend(min(rough, key=error), 1e-3, 40)
        variance = error(best) / len(scaled.y) * scaling.output_scale**2
        return NonlinearArxModel(self.label, best, loop, scaling, len(best.theta), variance)

    def _starts(self, data: Records, orders: Orders, regressors: Floats) -> list[Mapping]:
        past = np.empty((self.na, len(data.y)))
        data.time.fill_lags(past, data.y, 1)
        rows = data.time.after(orders.longest_lag)
        r, y = np.column_stack((past.T, regressors[:, self.na :]))[rows], data.y[rows]
        seeds = range(1 if self.nonlinearity == "tree_partition" else _ONE_STEP_STARTS)
        silent = [Mapping.silent(self.nonlinearity, r, y, self.units, seed) for seed in seeds]
        return [
            replace(silent[0], linear=_output_error_block(data, orders)),
            *(_fit_one_step(mapping, r, y) for mapping in silent),
        ]


def _loop(data: Records, scaling: Scaling, orders: Orders) -> Loop:
    zero = scaling.inputs(np.zeros((len(data.u), 1)))[:, 0]
    rest = np.empty(0) if data.time.steady else np.clip(zero, data.u.min(1), data.u.max(1))
    before, margin = data.y[data.time.bounds[:-1]].mean(), np.ptp(data.y) / 2
    limits = float(data.y.min() - margin), float(data.y.max() + margin)
    return Loop(orders.na, orders.nb, orders.nk, rest, float(before), *limits)


def _output_error_block(data: Records, orders: Orders) -> Floats:
    """A linear block that is good in free run. Its one denominator is the strongest input's."""
    as_oe = Orders(orders.nb, (orders.na,) * len(orders.nb), orders.nk)
    p = as_oe.split(fit_oe(data, as_oe, 1e-4).theta)
    gains = [b.sum() / (1 + f.sum()) for b, f in zip(p.b, p.f, strict=True)]
    shared = p.f[int(np.argmax(np.abs(gains)))]
    b = [b * (1 + shared.sum()) / (1 + f.sum()) for b, f in zip(p.b, p.f, strict=True)]
    return np.concatenate((-shared, *b, [0.0]))


def _fit_one_step(start: Mapping, r: Floats, y: Floats) -> Mapping:
    def objective(theta: Floats) -> Evaluation:
        output, _, by_theta = start.with_theta(theta).linearised(r)
        return output - y, lambda: by_theta.T

    prior = _prior(start, noise_weight(objective(start.theta)[0]), 1.0)
    return start.with_theta(minimise(objective, start.theta, prior, 3e-3, 25).theta)


def _loop_gain(mapping: Mapping, na: int, largest_pole: float) -> float:
    """How much the feedback magnifies whatever is added at each step."""
    return 1 / float(np.clip(1 - mapping.linear[:na].sum(), (1 - largest_pole) ** 2, 1))


def _prior(start: Mapping, error: float, loop_gain: float) -> Prior:
    identity, drift = np.eye(len(start.theta)), (_DRIFT * error) ** 0.5
    weights = identity[start.is_weight > 0] * (_WEIGHT * error) ** 0.5 * loop_gain
    return Prior(
        np.concatenate((drift * identity, weights)),
        np.concatenate((drift * start.theta, np.zeros(len(weights)))),
    )


def _free_run_error(
    loop: Loop,
    regressors: Floats,
    time: Timeline,
    real: Integers,
    y: Floats,
    like: Mapping,
    theta: Floats,
) -> Evaluation:
    mapping, own = like.with_theta(theta), regressors.copy()
    output = loop.run(mapping, own, time)

    def jacobian() -> Floats:
        _, by_regressor, by_theta = mapping.linearised(own)
        free = ((loop.low < output) & (output < loop.high))[:, None]
        by_theta *= free
        carry_forward(by_theta, by_regressor[:, : loop.na] * free, time.bounds)
        # A chaotic stretch would overflow, and says nothing about which way to go.
        return np.clip(np.nan_to_num(by_theta[real]), -1e12, 1e12).T

    return output[real] - y, jacobian
