"""Ridge regression: plain, floored and logistic. The last coefficient is a free intercept."""

import numpy as np
from scipy.special import expit

from processing.core.arrays import Flags, Floats

_FLOOR_PASSES = 4
_NEWTON_STEPS = 8


def with_intercept(design: Floats) -> Floats:
    return np.column_stack((design, np.ones(len(design))))


def ridge(design: Floats, target: Floats, penalties: Floats) -> Floats:
    """The c that minimises ‖design·c − target‖² + Σ penalties·c².

    `design` is samples × columns, and `penalties` has a value for each column but the last. See
    Hoerl and Kennard, Ridge regression, Technometrics 12, 1970.
    """
    return _solve(design.T @ design, design.T @ target, penalties)


def floored_ridge(design: Floats, target: Floats, penalties: Floats, at_floor: Flags) -> Floats:
    """`ridge` for an estimate that will be clipped at zero. The method is gripline's own.

    Samples that are `at_floor`, and whose estimate is negative, are left out and the fit repeated.
    """
    gram, moments = design.T @ design, design.T @ target
    coefficients = _solve(gram, moments, penalties)
    rests, rest_targets = design[at_floor], target[at_floor]
    for _ in range(_FLOOR_PASSES if len(rests) else 0):
        under = rests @ coefficients < 0
        free = rests[under]
        coefficients = _solve(gram - free.T @ free, moments - rest_targets[under] @ free, penalties)
    return coefficients


def logistic_ridge(design: Floats, shares: Floats, penalties: Floats) -> Floats:
    """Penalised logistic regression by Newton's method: shares ≈ 1 / (1 + exp(−design·c)).

    `shares` has a value from 0 to 1 for each sample. The other shapes are as in `ridge`.
    """
    coefficients = np.zeros(design.shape[1])
    for _ in range(_NEWTON_STEPS):
        odds = design @ coefficients
        fitted = expit(odds)
        weights = np.maximum(fitted * (1 - fitted), 1e-4)
        moments = design.T @ (weights * odds + shares - fitted)
        coefficients = _solve((design.T * weights) @ design, moments, penalties)
    return coefficients


def _solve(gram: Floats, moments: Floats, penalties: Floats) -> Floats:
    return np.asarray(np.linalg.solve(gram + np.diag(np.append(penalties, 0) + 1e-9), moments))
