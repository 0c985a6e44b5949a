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
from processing.models.identification.data import (
    IdentificationData,
    Scaling,
    TrialBounds,
    as_inputs,
)
from processing.models.identification.levenberg_marquardt import (
    Evaluation,
    Prior,
    minimise,
    noise_weight,
)
from processing.models.identification.linear.fit import fit_oe
from processing.models.identification.linear.model import expand_orders
from processing.models.identification.linear.polynomials import Orders
from processing.models.identification.nonlinear_arx.free_run import carry_forward, run_free
from processing.models.identification.nonlinear_arx.output_function import (
    CODES,
    Nonlinearity,
    OutputFunction,
)
from processing.models.identification.settings import (
    InputDelay,
    NumeratorOrder,
    Order,
    from_matlab_name,
)
from protocols.base.toml_files import Table

_WEIGHT, _DRIFT = 1.0, 0.1
"""One over the prior's variance: of a nonlinear weight, and of any parameter's move."""
_SETTLING = 200
_ONE_STEP_STARTS = 3


@dataclass(frozen=True, eq=False)
class FeedbackLoop:
    """How the output is fed back in a free run: lags, initial values and limits, all scaled."""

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

    def run(self, function: OutputFunction, regressors: Floats, trials: TrialBounds) -> Floats:
        parts = (CODES[function.kind], function.linear, function.units, function.splits)
        limits = (self.before, self.low, self.high)
        return run_free(*parts, regressors, self.na, trials.bounds, *limits)

    def regressors(self, u: Floats, trials: TrialBounds) -> tuple[Floats, TrialBounds, Integers]:
        """Samples × regressors with the inputs filled in, their timeline, and which are real.

        A steady start is a run of the first input before each trial, in which the model settles.
        """
        lead = 0 if len(self.rest) else _SETTLING
        padded = TrialBounds.of((np.diff(trials.bounds) + lead).tolist(), trials.steady)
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
    function: OutputFunction
    loop: FeedbackLoop
    scaling: Scaling
    parameters: int
    variance: float
    """The mean square of the free run's error on the training data."""

    def simulate(self, u: ArrayLike) -> Floats:
        """The output for one trial's input (samples, or samples × inputs), in free run."""
        scaled = self.scaling.inputs(as_inputs(u, len(self.loop.nb)))
        trials = TrialBounds.of([scaled.shape[1]], steady=not len(self.loop.rest))
        regressors, trials, real = self.loop.regressors(scaled, trials)
        return self.scaling.output(self.loop.run(self.function, regressors, trials)[real])


class NonlinearArxSpec(Table):
    """`units` counts a network's units, or the most leaves that a tree may have."""

    structure: Literal["nlarx"] = "nlarx"
    na: Order = 2
    nb: NumeratorOrder | tuple[NumeratorOrder, ...] = 2
    nk: InputDelay | tuple[InputDelay, ...] = 1
    nonlinearity: Annotated[Nonlinearity, BeforeValidator(from_matlab_name)] = "wavelet_network"
    units: int = Field(default=6, ge=1, le=100)

    @property
    def label(self) -> str:
        return f"NLARX [{self.na} {self.nb} {self.nk}] {self.nonlinearity.replace('_', ' ')}"

    def fit(self, data: IdentificationData, centre: bool = True) -> NonlinearArxModel:
        """From an OE model and from one-step fits. The signals are always centred."""
        orders = expand_orders(len(data.u), na=self.na, nb=self.nb, nk=self.nk)
        data.require(2 * orders.parameters + 10, orders.longest_lag)
        scaled, scaling = data.scaled(centre=True)
        loop = _loop(scaled, scaling, orders)
        regressors, trials, real = loop.regressors(scaled.u, scaled.trials)
        objective = partial(_free_run_error, loop, regressors, trials, real, scaled.y)

        def residual(function: OutputFunction) -> Floats:
            return loop.run(function, regressors, trials)[real] - scaled.y

        def error(function: OutputFunction) -> float:
            return float(np.sum(residual(function) ** 2))

        def refine(start: OutputFunction, tolerance: float, iterations: int) -> OutputFunction:
            gain = _loop_gain(start, self.na, data.largest_pole)
            prior = _prior(start, noise_weight(residual(start)), gain)
            found = minimise(partial(objective, start), start.theta, prior, tolerance, iterations)
            return start.with_theta(found.theta)

        linear, *one_step = self._starts(scaled, orders, regressors[real])
        rough = [refine(start, 1e-3, 15) for start in (linear, min(one_step, key=error))]
        best = refine(min(rough, key=error), 1e-3, 40)
        variance = error(best) / len(scaled.y) * scaling.output_scale**2
        return NonlinearArxModel(self.label, best, loop, scaling, len(best.theta), variance)

    def _starts(
        self, data: IdentificationData, orders: Orders, regressors: Floats
    ) -> list[OutputFunction]:
        past = np.empty((self.na, len(data.y)))
        data.trials.fill_lags(past, data.y, 1)
        rows = data.trials.after(orders.longest_lag)
        r, y = np.column_stack((past.T, regressors[:, self.na :]))[rows], data.y[rows]
        seeds = range(1 if self.nonlinearity == "tree_partition" else _ONE_STEP_STARTS)
        initial = [
            OutputFunction.initial(self.nonlinearity, r, y, self.units, seed) for seed in seeds
        ]
        return [
            replace(initial[0], linear=_output_error_block(data, orders)),
            *(_fit_one_step(function, r, y) for function in initial),
        ]


def _loop(data: IdentificationData, scaling: Scaling, orders: Orders) -> FeedbackLoop:
    zero = scaling.inputs(np.zeros((len(data.u), 1)))[:, 0]
    rest = np.empty(0) if data.trials.steady else np.clip(zero, data.u.min(1), data.u.max(1))
    before, margin = data.y[data.trials.bounds[:-1]].mean(), np.ptp(data.y) / 2
    limits = float(data.y.min() - margin), float(data.y.max() + margin)
    return FeedbackLoop(orders.na, orders.nb, orders.nk, rest, float(before), *limits)


def _output_error_block(data: IdentificationData, orders: Orders) -> Floats:
    """A linear block that is good in free run. Its one denominator is the strongest input's."""
    as_oe = orders.as_oe()
    p = as_oe.split(fit_oe(data, as_oe, 1e-4).theta)
    gains = [b.sum() / (1 + f.sum()) for b, f in zip(p.b, p.f, strict=True)]
    shared = p.f[int(np.argmax(np.abs(gains)))]
    b = [b * (1 + shared.sum()) / (1 + f.sum()) for b, f in zip(p.b, p.f, strict=True)]
    return np.concatenate((-shared, *b, [0.0]))


def _fit_one_step(start: OutputFunction, r: Floats, y: Floats) -> OutputFunction:
    def objective(theta: Floats) -> Evaluation:
        output, _, by_theta = start.with_theta(theta).linearised(r)
        return output - y, lambda: by_theta.T

    prior = _prior(start, noise_weight(objective(start.theta)[0]), 1.0)
    return start.with_theta(minimise(objective, start.theta, prior, 3e-3, 25).theta)


def _loop_gain(function: OutputFunction, na: int, largest_pole: float) -> float:
    """How much the feedback magnifies whatever is added at each step."""
    return 1 / float(np.clip(1 - function.linear[:na].sum(), (1 - largest_pole) ** 2, 1))


def _prior(start: OutputFunction, error: float, loop_gain: float) -> Prior:
    identity, drift = np.eye(len(start.theta)), (_DRIFT * error) ** 0.5
    weights = identity[start.is_weight > 0] * (_WEIGHT * error) ** 0.5 * loop_gain
    return Prior(
        np.concatenate((drift * identity, weights)),
        np.concatenate((drift * start.theta, np.zeros(len(weights)))),
    )


def _free_run_error(
    loop: FeedbackLoop,
    regressors: Floats,
    trials: TrialBounds,
    real: Integers,
    y: Floats,
    like: OutputFunction,
    theta: Floats,
) -> Evaluation:
    function, own = like.with_theta(theta), regressors.copy()
    output = loop.run(function, own, trials)

    def jacobian() -> Floats:
        _, by_regressor, by_theta = function.linearised(own)
        free = ((loop.low < output) & (output < loop.high))[:, None]
        by_theta *= free
        carry_forward(by_theta, by_regressor[:, : loop.na] * free, trials.bounds)
        # Where the free run is chaotic, the derivatives overflow and give no useful direction.
        return np.clip(np.nan_to_num(by_theta[real]), -1e12, 1e12).T

    return output[real] - y, jacobian
