"""A band around the estimate, sized by errors on training data that a refit had not seen."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from processing.arrays import Floats
from processing.estimator.ensemble import Ensemble
from processing.estimator.regression import floored_ridge, with_intercept
from processing.estimator.smoothing import blurred
from processing.estimator.terms import Terms

COVERAGE = 0.9
_PARTS = 4
_SLOPE_BLUR_S = 0.1
_LEAST_MARGIN = 0.005


@dataclass(frozen=True, eq=False)
class Margins:
    """Errors grow with the force, as gains drift, and with its slope, as edges are mistimed."""

    coefficients: Floats

    def around(self, estimate: Floats) -> Floats:
        """Half the band's width in each frame. It looks ahead, even for a causal estimate."""
        return _causes(estimate) @ self.coefficients


def learn_margins(terms: Terms, force: Floats, ensemble: Ensemble) -> Margins:
    """Refit the leading member without each part of the training data in turn."""
    leader = max(ensemble.members, key=lambda member: member.weight)
    design = with_intercept(terms.design(leader.exponent, ensemble.ceiling))
    penalties = terms.penalties_for(design)
    resting = ensemble.resting(force)
    part_of = np.arange(len(force)) * _PARTS // len(force)
    estimate = np.empty(len(force))
    for part in range(_PARTS):
        kept = part_of != part
        fitted = floored_ridge(design[kept], force[kept], penalties, resting[kept])
        estimate[~kept] = design[~kept] @ fitted
    estimate = np.maximum(estimate, 0) if ensemble.has_rest else estimate
    causes, errors = _causes(estimate), np.abs(estimate - force)
    shape = optimize.nnls(causes, errors)[0]
    shape[0] = max(shape[0], _LEAST_MARGIN)
    return Margins(shape * np.quantile(errors / (causes @ shape), COVERAGE))


def _causes(estimate: Floats) -> Floats:
    slope = blurred(np.abs(np.diff(estimate, prepend=estimate[0])), _SLOPE_BLUR_S)
    return np.column_stack((np.ones(len(estimate)), np.sqrt(np.abs(estimate)), slope))
