"""Compiled loops for nonlinear ARX models, which feed their own output back.

`regressors` is samples × regressors: the first `na` columns are for past outputs and are filled in
here, and the rest hold past inputs. Trials lie end to end, as in `kernels`.
"""

import numpy as np

from processing.core.arrays import Floats, Integers
from processing.core.runtime.compiled import compiled

SIGMOID, WAVELET, TREE = 0, 1, 2


@compiled
def find_leaf(splits: Floats, r: Floats) -> int:
    """Each row of `splits` is a regressor, a threshold and two next rows; ~k stands for leaf k."""
    node = 0 if len(splits) else -1
    while node >= 0:
        node = int(splits[node, 2 if r[int(splits[node, 0])] <= splits[node, 1] else 3])
    return ~node


@compiled
def _output(kind: int, linear: Floats, units: Floats, splits: Floats, r: Floats) -> float:
    size = len(r)
    total = linear[size]
    for j in range(size):
        total += linear[j] * r[j]
    if kind == TREE:
        leaf = find_leaf(splits, r)
        total += units[leaf, size]
        for j in range(size):
            total += units[leaf, j] * r[j]
        return float(total)
    for k in range(len(units)):
        z = 0.0
        for j in range(size):
            z += units[k, j] * r[j] if kind == SIGMOID else (r[j] - units[k, j]) ** 2
        if kind == SIGMOID:
            total += units[k, size + 1] * np.tanh(z + units[k, size])
        else:
            z *= units[k, size] ** 2
            total += units[k, size + 1] * (1 - z / size) * np.exp(-min(z, 400.0) / 2)
    return float(total)


@compiled
def run_free(
    kind: int,
    linear: Floats,
    units: Floats,
    splits: Floats,
    regressors: Floats,
    na: int,
    bounds: Integers,
    before: float,
    low: float,
    high: float,
) -> Floats:
    """The output, held from `low` to `high`. It was `before` until each trial began."""
    y = np.empty(len(regressors))
    for trial in range(len(bounds) - 1):
        for t in range(bounds[trial], bounds[trial + 1]):
            for k in range(na):
                regressors[t, k] = y[t - 1 - k] if t - 1 - k >= bounds[trial] else before
            y[t] = min(max(_output(kind, linear, units, splits, regressors[t]), low), high)
    return y


@compiled
def carry_forward(direct: Floats, feedback: Floats, bounds: Integers) -> None:
    """Turn derivatives of one step (samples × parameters) into those of the free run, in place."""
    for trial in range(len(bounds) - 1):
        for t in range(bounds[trial], bounds[trial + 1]):
            for k in range(min(feedback.shape[1], t - bounds[trial])):
                for p in range(direct.shape[1]):
                    direct[t, p] += feedback[t, k] * direct[t - 1 - k, p]
