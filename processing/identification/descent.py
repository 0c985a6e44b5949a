"""Least squares: linear, and nonlinear by Levenberg-Marquardt."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from processing.arrays import Floats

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
    """Adds (θ − centre)ᵀ·weight·(θ − centre) to the cost."""

    centre: Floats
    weight: Floats


def solve_normal(regressors: Floats, target: Floats) -> Floats:
    """Quick least squares on parameters × samples, for starting values."""
    gram = regressors @ regressors.T
    gram.flat[:: len(gram) + 1] *= 1 + 1e-13
    _, solution, failed = dposv(gram, regressors @ target)
    if failed:
        solution = np.linalg.lstsq(regressors.T, target)[0]
    return np.asarray(solution)


def minimise(
    objective: Objective,
    theta: Floats,
    prior: Prior | None = None,
    tolerance: float = 1e-7,
    iterations: int = 100,
) -> Solution:
    """Descend from `theta` until a step gains less than `tolerance` of the cost.

    The damping follows Nielsen's rule. A start that is not allowed comes back at infinite cost.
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
            _, step, failed = dposv(hessian + np.diag(damping * scale), -gradient)
            promised = float(step @ (damping * scale * step - gradient))
            if damping > 1e10 or (not failed and promised <= tolerance * 1e-2 * cost):
                return Solution(theta, cost)
            trial = None if failed else objective(theta + step)
            if trial is not None and (gain := cost - _cost(trial[0], theta + step, prior)) > 0:
                break
            damping, growth = damping * growth, growth * 2
        theta, point, cost = theta + step, trial, cost - gain
        if gain <= tolerance * cost and promised <= 10 * tolerance * cost:
            break
        damping *= max(0.1, 1 - (2 * min(gain / promised, 1) - 1) ** 3)
        damping, growth = max(damping, 1e-15), 2.0
    return Solution(theta, cost)


def _cost(residual: Floats, theta: Floats, prior: Prior | None) -> float:
    cost = float(residual @ residual)
    if prior is not None:
        away = theta - prior.centre
        cost += float(away @ prior.weight @ away)
    return cost


def _normal_equations(
    point: Evaluation, theta: Floats, prior: Prior | None
) -> tuple[Floats, Floats]:
    residual, jacobian = point[0], point[1]()
    hessian, gradient = jacobian @ jacobian.T, jacobian @ residual
    if prior is not None:
        hessian += prior.weight
        gradient += prior.weight @ (theta - prior.centre)
    return hessian, gradient
