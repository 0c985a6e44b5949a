"""One step of Levenberg-Marquardt that keeps a model stable. It is compiled, as most are refused.

`denominators` has a row (start, stop) for each polynomial in θ whose roots must lie within
`radius`.
"""

import numpy as np

from processing.core.arrays import Floats, Integers
from processing.core.runtime.compiled import compiled
from processing.models.identification.kernels import roots_within

_MOST_DAMPING = 1e10


@compiled
def next_step(
    hessian: Floats,
    gradient: Floats,
    theta: Floats,
    damping: float,
    growth: float,
    least_gain: float,
    denominators: Integers,
    radius: float,
) -> tuple[Floats, float, float, float]:
    """The step δ, the gain that it predicts, and the damping λ and its growth that gave it.

    δ solves (H + λ·diag(H))·δ = −g, and λ grows until θ + δ is stable. The step is empty once it
    would gain no more than `least_gain`.
    """
    count, largest = len(theta), 0.0
    for k in range(count):
        largest = max(largest, hessian[k, k])
    while damping <= _MOST_DAMPING:
        factor = hessian.copy()
        for k in range(count):
            factor[k, k] += damping * (hessian[k, k] + 1e-9 * largest)
        if _factorise(factor):
            step = _solve(factor, -gradient)
            if _predicted_gain(hessian, gradient, step) <= least_gain:
                break
            if has_stable_poles(theta + step, denominators, radius):
                return step, _predicted_gain(hessian, gradient, step), damping, growth
            crossing = _crossing(factor, step, denominators, radius)
            # The step goes along the boundary, so that the search does not stop at it.
            for share in (0.5, 0.9, 1.0):
                slid = step - share * crossing
                if has_stable_poles(theta + slid, denominators, radius):
                    return slid, _predicted_gain(hessian, gradient, slid), damping, growth
        damping, growth = damping * growth, growth * 2
    return np.empty(0), 0.0, damping, growth


@compiled
def has_stable_poles(theta: Floats, denominators: Integers, radius: float) -> bool:
    stable = True
    for row in range(len(denominators)):
        stable &= roots_within(theta[denominators[row, 0] : denominators[row, 1]], radius)
    return stable


@compiled
def _predicted_gain(hessian: Floats, gradient: Floats, step: Floats) -> float:
    """−2·δ·g − δ·H·δ."""
    gain = 0.0
    for k in range(len(step)):
        gain -= step[k] * (2 * gradient[k] + _dot(hessian[k], step))
    return gain


@compiled
def _crossing(factor: Floats, step: Floats, denominators: Integers, radius: float) -> Floats:
    """The part of a step that moves a real pole through `radius`, in the metric of the Hessian."""
    count = len(denominators)
    normals, across = np.zeros((count, len(step))), np.zeros((count, len(step)))
    overlap, moved = np.empty((count, count)), np.empty(count)
    for row in range(count):
        for k in range(denominators[row, 0], denominators[row, 1]):
            normals[row, k] = radius ** float(denominators[row, 0] - k)
        solved = _solve(factor, normals[row])
        for k in range(len(step)):
            across[row, k] = solved[k]
        moved[row] = _dot(normals[row], step)
        for other in range(row + 1):
            overlap[row, other] = _dot(normals[other], solved)
    crossing = np.zeros(len(step))
    if _factorise(overlap):
        shares = _solve(overlap, moved)
        for row in range(count):
            for k in range(len(step)):
                crossing[k] += shares[row] * across[row, k]
    return crossing


@compiled
def _factorise(a: Floats) -> bool:
    """Cholesky's L, in place of the lower triangle. False unless `a` is positive definite."""
    for i in range(len(a)):
        for j in range(i + 1):
            rest = a[i, j]
            for k in range(j):
                rest -= a[i, k] * a[j, k]
            if j < i:
                a[i, j] = rest / a[j, j]
            elif rest > 0:
                a[i, i] = np.sqrt(rest)
            else:
                return False
    return True


@compiled
def _solve(factor: Floats, b: Floats) -> Floats:
    """x, from L·Lᵀ·x = b."""
    x = b.copy()
    for i in range(len(x)):
        x[i] = (x[i] - _dot(factor[i, :i], x)) / factor[i, i]
    for i in range(len(x) - 1, -1, -1):
        x[i] /= factor[i, i]
        for k in range(i):
            x[k] -= factor[i, k] * x[i]
    return x


@compiled
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total
