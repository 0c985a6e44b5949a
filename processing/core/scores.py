"""How close an estimate is to what was measured."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from processing.core.arrays import Floats


@dataclass(frozen=True)
class Scores:
    fit: float
    """100·(1 − ‖y − ŷ‖ / ‖y − mean y‖): 100 is exact, 0 is no better than the mean."""
    r: float
    r2: float
    rmse: float


@dataclass(frozen=True)
class PaperScore:
    """A figure computed as a paper computes it, which is not held-out. `how` says why not."""

    fit: float
    r: float
    how: str


def score(measured: Floats, estimated: Floats) -> Scores:
    """Fit in %, Pearson's r, R² = 1 − ‖y − ŷ‖² / ‖y − mean y‖², and RMSE in the unit of y.

    Both series have one value for each sample. `measured` must not be constant.
    """
    error = float(np.linalg.norm(measured - estimated))
    spread = float(np.linalg.norm(measured - measured.mean()))
    return Scores(
        fit=100 * (1 - error / spread),
        r=correlation(measured, estimated),
        r2=1 - (error / spread) ** 2,
        rmse=error / len(measured) ** 0.5,
    )


class RunningFit:
    """The `fit` of `score` over values that come one by one, with Welford's running variance."""

    def __init__(self) -> None:
        self._count = 0
        self._mean = self._squared_spread = self._squared_error = 0.0

    def add(self, measured: float, estimated: float) -> None:
        self._count += 1
        step = measured - self._mean
        self._mean += step / self._count
        self._squared_spread += step * (measured - self._mean)
        self._squared_error += (measured - estimated) ** 2

    @property
    def spread(self) -> float:
        """The standard deviation of what was measured. While it is 0, there is no fit."""
        return math.sqrt(self._squared_spread / max(self._count, 1))

    @property
    def fit(self) -> float:
        return 100 * (1 - math.sqrt(self._squared_error / self._squared_spread))


def correlation(x: Floats, y: Floats) -> float:
    """Pearson's r, taken as 0 where either series is constant."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return 0.0
    dx, dy = x - x.mean(), y - y.mean()
    return float(np.clip(dx @ dy / (np.linalg.norm(dx) * np.linalg.norm(dy)), -1, 1))


def mean_scores(scores: Sequence[Scores]) -> Scores:
    return Scores(*np.mean([astuple(one) for one in scores], axis=0).tolist())
