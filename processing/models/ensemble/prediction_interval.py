"""A 90 % interval around the estimate, from held-out errors within the training data."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from processing.conditioning.smoothing import gaussian_smooth
from processing.core.arrays import Floats

COVERAGE = 0.9
_SLOPE_SMOOTHING_S = 0.1
_LEAST_MARGIN = 0.005
_MOST_INFLATION = 4.0
"""The most that held-out errors may exceed fitted ones. A fold without the only ramp errs more."""


@dataclass(frozen=True, eq=False)
class PredictionInterval:
    """Half its width is c₀ + c₁·√|ŷ| + c₂·|Δŷ|, with ŷ as a share of the force's range.

    Errors grow with the force because gains drift, and with its slope because timing varies.
    """

    coefficients: Floats

    def around(self, estimate: Floats) -> Floats:
        """Half the band's width in each frame. It looks ahead, even for a causal estimate."""
        return _error_regressors(estimate) @ self.coefficients


def learn_interval(force: Floats, fitted: Floats, unseen: Floats) -> PredictionInterval:
    """`fitted` and `unseen` estimate `force`, by a model that saw it and by ones that did not."""
    in_sample, held_out = _covering(force, fitted), _covering(force, unseen)
    inflation = held_out.around(fitted).mean() / in_sample.around(fitted).mean()
    capped = PredictionInterval(_MOST_INFLATION * in_sample.coefficients)
    return held_out if inflation <= _MOST_INFLATION else capped


def _covering(force: Floats, estimate: Floats) -> PredictionInterval:
    regressors, errors = _error_regressors(estimate), np.abs(estimate - force) + 1e-9
    shape = optimize.nnls(regressors, errors)[0]
    shape[0] = max(shape[0], _LEAST_MARGIN)
    return PredictionInterval(shape * np.quantile(errors / (regressors @ shape), COVERAGE))


def _error_regressors(estimate: Floats) -> Floats:
    slope = gaussian_smooth(np.abs(np.diff(estimate, prepend=estimate[0])), _SLOPE_SMOOTHING_S)
    return np.column_stack((np.ones(len(estimate)), np.sqrt(np.abs(estimate)), slope))
