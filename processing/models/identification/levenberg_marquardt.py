"""Least squares: linear, and nonlinear by Levenberg-Marquardt."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv, dpotrs

from processing.core.arrays import Floats
from processing.models.identification import kernels

_FEWEST_INDEPENDENT = 10.0
_FEW_ROWS = 16

Evaluation = tuple[Floats, Callable[[], Floats]]
"""The residuals, and a function that gives their Jacobian as parameters × samples."""

Objective = Callable[[Floats], Evaluation | None]
"""None where the parameters are not allowed, such as those of an unstable model."""


@dataclass(frozen=True)
class Solution:
    theta: Floats
    cost: float


@dataclass(frozen=True)
class Prior:
    """Adds ‖rows·θ − targets‖² to the cost."""

    rows: Floats
    targets: Floats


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
    constraints: Floats | None = None,
) -> Solution:
    """Minimise ‖e(θ)‖² from `theta`, until a step gains less than `tolerance` of the cost.

    Each step solves (J·Jᵀ + λ·diag(J·Jᵀ))·δ = −J·e. The damping λ is updated after Nielsen,
    Damping Parameter in Marquardt's Method, 1999. A start that is not allowed has infinite cost.

    Each row of `constraints` is the normal of a boundary of the allowed parameters. A step that
    is not allowed is tried again along these boundaries, so that the search does not stop at one.
    """
    point = objective(theta)
    if point is None:
        return Solution(theta, np.inf)
    cost = _cost(point[0], theta, prior)
    damping, growth = 1e-6, 2.0
    for _ in range(iterations):
        hessian, gradient = _normal_equations(point, theta, prior)
        scale = hessian.diagonal() + 1e-9 * hessian.diagonal().max()
        while True:
            damped = hessian + np.diag(damping * scale)
            factor, step, failed = dposv(damped, -gradient)
            predicted = float(step @ (damping * scale * step - gradient))
            if damping > 1e10 or (not failed and predicted <= tolerance * 1e-2 * cost):
                return Solution(theta, cost)
            trial = None if failed else objective(theta + step)
            if trial is None and not failed and constraints is not None and len(constraints):
                step, trial = _slide(objective, theta, step, factor, constraints)
                predicted = float(-2 * step @ gradient - step @ hessian @ step)
            if trial is not None and (gain := cost - _cost(trial[0], theta + step, prior)) > 0:
                break
            damping, growth = damping * growth, growth * 2
        theta, point, cost = theta + step, trial, cost - gain
        if gain <= tolerance * cost and predicted <= 10 * tolerance * cost:
            break
        damping *= max(0.1, 1 - (2 * gain / max(predicted, gain) - 1) ** 3)
        damping, growth = max(damping, 1e-15), 2.0
    return Solution(theta, cost)


def _slide(
    objective: Objective, theta: Floats, step: Floats, factor: Floats, constraints: Floats
) -> tuple[Floats, Evaluation | None]:
    """The step without half, most or all of its part across the constraints: the first allowed."""
    across = dpotrs(factor, constraints.T)[0]
    crossing = across @ np.linalg.lstsq(constraints @ across, constraints @ step)[0]
    for share in (0.5, 0.9, 1.0):
        shortened = step - share * crossing
        if (trial := objective(theta + shortened)) is not None:
            break
    return shortened, trial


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
        hessian += prior.rows.T @ prior.rows
        gradient += (prior.rows @ theta - prior.targets) @ prior.rows
    return hessian, gradient
