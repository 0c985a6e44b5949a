"""The function g of a nonlinear ARX model: a linear block plus a network or a tree."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from processing.core.arrays import Floats, Integers
from processing.core.regression import with_intercept
from processing.models.identification.levenberg_marquardt import solve_normal
from processing.models.identification.nonlinear_arx.free_run import SIGMOID, TREE, WAVELET

Nonlinearity = Literal["wavelet_network", "sigmoid_network", "tree_partition"]
CODES: dict[Nonlinearity, int] = {
    "sigmoid_network": SIGMOID,
    "wavelet_network": WAVELET,
    "tree_partition": TREE,
}
_NO_SPLITS = np.empty((0, 4))
_THRESHOLDS = 40


@dataclass(frozen=True, eq=False)
class OutputFunction:
    """`linear` is a weight for each regressor, then an offset. A row of `units` is, for

    - a sigmoid c·tanh(w·r + b): w, b, c;
    - a wavelet c·(1 − z/d)·exp(−z/2), with z = s²·‖r − γ‖² over d regressors: γ, s, c;
    - a leaf of the tree: what it adds to `linear`.
    """

    kind: Nonlinearity
    linear: Floats
    units: Floats
    splits: Floats

    @classmethod
    def initial(cls, kind: Nonlinearity, r: Floats, y: Floats, count: int, seed: int) -> Self:
        """Units placed among the samples × regressors `r`, all with zero weight."""
        size, random = r.shape[1], np.random.default_rng(seed)
        linear = solve_normal(with_intercept(r).T, y, ridge=1e-9)
        if kind == "tree_partition":
            splits = _grow(r, y, count)
            return cls(kind, linear, np.zeros((len(splits) + 1, size + 1)), splits)
        centres = r[random.integers(len(r), size=count)]
        if kind == "wavelet_network":
            inner = np.column_stack((centres, np.full(count, size**-0.5)))
        else:
            directions = random.normal(size=(count, size))
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
            inner = np.column_stack((directions, -(directions * centres).sum(axis=1)))
        return cls(kind, linear, np.column_stack((inner, np.zeros(count))), _NO_SPLITS)

    @property
    def theta(self) -> Floats:
        return np.concatenate((self.linear, self.units.ravel()))

    @property
    def is_weight(self) -> Floats:
        """1 for each entry of `theta` that scales the nonlinear part, else 0."""
        flags = np.full(self.units.shape, float(self.kind == "tree_partition"))
        flags[:, -1] = 1
        return np.concatenate((np.zeros(len(self.linear)), flags.ravel()))

    def with_theta(self, theta: Floats) -> Self:
        linear, units = theta[: len(self.linear)], theta[len(self.linear) :]
        return replace(self, linear=linear, units=units.reshape(self.units.shape))

    def linearised(self, r: Floats) -> tuple[Floats, Floats, Floats]:
        """The output, and its derivatives by the regressors and by `theta`, a row to a sample."""
        ones, size = with_intercept(r), r.shape[1]
        by_unit = np.zeros((len(r), *self.units.shape))
        inner, weights = self.units[:, :size], self.units[:, -1]
        if self.kind == "tree_partition":
            leaves = _leaves(self.splits, r)
            by_unit[np.arange(len(r)), leaves] = ones
            added, slopes = (self.units[leaves] * ones).sum(axis=1), inner[leaves]
        elif self.kind == "sigmoid_network":
            by_unit[:, :, -1] = values = np.tanh(ones @ self.units[:, :-1].T)
            steepness = weights * (1 - values**2)
            by_unit[:, :, :-1] = steepness[:, :, None] * ones[:, None]
            added, slopes = values @ weights, steepness @ inner
        else:
            away, scale = r[:, None] - inner, self.units[:, size]
            distance = np.einsum("tkj,tkj->tk", away, away)
            z = distance * scale**2
            bell = np.exp(-np.minimum(z, 400) / 2)
            by_unit[:, :, -1] = values = (1 - z / size) * bell
            by_z = -weights * (bell / size + values / 2)
            by_unit[:, :, :size] = -2 * (by_z * scale**2)[:, :, None] * away
            by_unit[:, :, size] = 2 * by_z * scale * distance
            added, slopes = values @ weights, -by_unit[:, :, :size].sum(axis=1)
        by_theta = np.concatenate((ones, by_unit.reshape(len(r), -1)), axis=1)
        return ones @ self.linear + added, self.linear[:size] + slopes, by_theta


def _leaves(splits: Floats, r: Floats) -> Integers:
    """Rows only ever lead to later rows, so one pass takes every sample to its leaf."""
    nodes = np.full(len(r), 0 if len(splits) else -1)
    for row, (regressor, threshold, left, right) in enumerate(splits):
        here = nodes == row
        nodes[here] = np.where(r[here, int(regressor)] <= threshold, left, right)
    return ~nodes


def _grow(r: Floats, y: Floats, leaves: int) -> Floats:
    """Again and again, split the leaf where two linear models most improve on one."""
    splits: list[list[float]] = []
    members = [np.arange(len(r))]
    smallest = max(5 * (r.shape[1] + 1), len(r) // (5 * leaves))
    best_splits = [_best_split(r, y, smallest)]
    while len(members) < leaves and max(best_splits)[0] > 0:
        leaf = best_splits.index(max(best_splits))
        _, regressor, threshold = best_splits[leaf]
        for row in splits:
            row[2:] = [len(splits) if node == ~leaf else node for node in row[2:]]
        splits.append([regressor, threshold, ~leaf, ~len(members)])
        left = r[members[leaf], regressor] <= threshold
        members.append(members[leaf][~left])
        members[leaf] = members[leaf][left]
        best_splits[leaf], new = (
            _best_split(r[members[k]], y[members[k]], smallest) for k in (leaf, -1)
        )
        best_splits.append(new)
    return np.array(splits, dtype=float).reshape(-1, 4)


def _best_split(r: Floats, y: Floats, smallest: int) -> tuple[float, int, float]:
    """The fall in squared error, the regressor and the threshold: on a coarse grid, then a fine."""
    best = (0.0, 0, 0.0)
    for regressor in range(r.shape[1] if len(r) > 2 * smallest else 0):
        order = np.argsort(r[:, regressor], kind="stable")
        values, table = r[order, regressor], np.column_stack((with_intercept(r), y))[order]
        allowed = smallest + np.flatnonzero(np.diff(values[smallest - 1 : 1 - smallest]) > 0)
        while len(allowed):
            step = -(-len(allowed) // _THRESHOLDS)
            gains = _gains(table, allowed[::step])
            at = int(gains.argmax()) * step
            cut = allowed[at]
            best = max(
                best, (float(gains.max()), regressor, float(values[cut - 1 : cut + 1].mean()))
            )
            allowed = allowed[max(at - step + 1, 0) : at + step] if step > 1 else allowed[:0]
    return best


def _gains(table: Floats, cuts: Integers) -> Floats:
    """`table` is samples × (regressors, 1, y), and each cut is the length of its upper part."""
    grams = np.cumsum([part.T @ part for part in np.split(table, cuts)], axis=0)

    def explained(gram: Floats) -> Floats:
        normal = gram[:, :-1, :-1] + 1e-8 * len(table) * np.eye(table.shape[1] - 1)
        return np.asarray((gram[:, -1:, :-1] @ np.linalg.solve(normal, gram[:, :-1, -1:]))[:, 0, 0])

    return explained(grams[:-1]) + explained(grams[-1] - grams[:-1]) - explained(grams[-1:])
