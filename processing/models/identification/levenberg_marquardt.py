"""Least squares: linear, and nonlinear by Levenberg-Marquardt."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg.lapack import dposv

from processing.core.arrays import Floats, Integers
from processing.models.identification import kernels
from processing.models.identification.damped_step import has_stable_poles, next_step

_FEWEST_INDEPENDENT = 10.0
_FEW_ROWS = 16

Evaluation = tuple[Floats, Callable[[], Floats]]
"""The residuals, and a function that gives their Jacobian as parameters × samples."""

Objective = Callable[[Floats], Evaluation | None]
"""None where the parameters are not allowed, for a reason other than a `PoleLimit`."""


@dataclass(frozen=True)
class Solution:
    theta: Floats
    cost: float


@dataclass(frozen=True)
class Prior:
    """Adds ‖rows·θ − targets‖² to the cost."""

    rows: Floats
    targets: Floats

    @cached_property
    def hessian(self) -> Floats:
        return self.rows.T @ self.rows


@dataclass(frozen=True)
class PoleLimit:
    """Each row of `denominators` is the start and stop, in θ, of a polynomial's coefficients.

    The roots of each must stay within `radius`.
    """

    denominators: Integers
    radius: float

    @classmethod
    def of(cls, parts: Iterable[slice], radius: float) -> Self:
        rows = [(part.start, part.stop) for part in parts if part.stop > part.start]
        return cls(np.array(rows, np.int64).reshape(-1, 2), radius)


_NO_POLES = PoleLimit.of((), 1.0)


def noise_weight(residual: Floats) -> float:
    """Σe² / n, where n = N·(1 − ρ)/(1 + ρ) counts the independent samples: the scale of a prior.

    ρ is the correlation of neighbouring residuals. A slowly changing residual has a small n.
    """
    error = float(residual @ residual)
    rho = max(float(residual[1:] @ residual[:-1]) / error, 0.0) if error else 0.0
    return error / max(len(residual) * (1 - rho) / (1 + rho), _FEWEST_INDEPENDENT)


def solve_normal(regressors: Floats, target: Floats, ridge: float = 1e-13) -> Floats:
    """Quick least squares on parameters × samples, for starting values."""
    gram = _gram(regressors)
    gram.flat[:: len(gram) + 1] *= 1 + ridge
    _, solution, failed = dposv(gram, regressors @ target)
    if failed:
        solution = np.linalg.lstsq(regressors.T, target)[0]
    return np.asarray(solution)


@np.errstate(over="ignore", invalid="ignore")  # a step too far costs infinity, and is refused
def minimise(
    objective: Objective,
    theta: Floats,
    prior: Prior | None = None,
    tolerance: float = 1e-7,
    iterations: int = 100,
    poles: PoleLimit = _NO_POLES,
) -> Solution:
    """Minimise ‖e(θ)‖² from `theta`, until a step gains less than `tolerance` of the cost.

    Each step solves (J·Jᵀ + λ·diag(J·Jᵀ))·δ = −J·e. The damping λ is updated after Nielsen,
    Damping Parameter in Marquardt's Method, 1999. A start that is not allowed has infinite cost.
    """
    limit = poles.denominators, poles.radius
    point = objective(theta) if has_stable_poles(theta, *limit) else None
    if point is None:
        return Solution(theta, np.inf)
    cost = _cost(point[0], theta, prior)
    damping, growth = 1e-6, 2.0
    for _ in range(iterations):
        hessian, gradient = _normal_equations(point, theta, prior)
        while True:
            step, predicted, damping, growth = next_step(
                hessian, gradient, theta, damping, growth, tolerance * 1e-2 * cost, *limit
            )
            if not len(step):
                return Solution(theta, cost)
            trial = objective(moved := theta + step)
            if trial is not None and (gain := cost - _cost(trial[0], moved, prior)) > 0:
                break
            damping, growth = damping * growth, growth * 2
        theta, point, cost = moved, trial, cost - gain
        if gain <= tolerance * cost and predicted <= 10 * tolerance * cost:
            break
        damping *= max(0.1, 1 - (2 * gain / max(predicted, gain) - 1) ** 3)
        damping, growth = max(damping, 1e-15), 2.0
    return Solution(theta, cost)


def _gram(rows: Floats) -> Floats:
    if len(rows) <= _FEW_ROWS and rows.flags.c_contiguous:
        return kernels.gram(rows)
    return rows @ rows.T


def _cost(residual: Floats, theta: Floats, prior: Prior | None) -> float:
    cost = float(residual @ residual)
    if prior is not None:
        away = prior.rows @ theta - prior.targets
        cost += float(away @ away)
    return cost


def _normal_equations(
    point: Evaluation, theta: Floats, prior: Prior | None
) -> tuple[Floats, Floats]:
    residual, jacobian = point[0], point[1]()
    hessian, gradient = _gram(jacobian), jacobian @ residual
    if prior is not None:
        hessian += prior.hessian
        gradient += (prior.rows @ theta - prior.targets) @ prior.rows
    return hessian, gradient
