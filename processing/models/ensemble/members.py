"""An average of small regressions, which differ in their exponent and in how they treat rest.

Half of them are clipped at the resting force. The other half are gated: multiplied by the
probability that the subject is gripping. Within each half, the weight of a member depends on how
well it fits the training data, and on how usual its exponent is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage
from scipy.special import expit, softmax

from processing.conditioning.smoothing import FRAME_RATE_HZ, frames_in
from processing.core.arrays import Flags, Floats
from processing.core.regression import floored_ridge, logistic_ridge, ridge, with_intercept
from processing.models.ensemble.features import Features

EXPONENTS = (0.25, 0.4, 0.6, 0.9, 1.35, 2.0)
_USUAL_EXPONENT, _EXPONENT_SPREAD = 0.5, 0.4
"""A log-normal prior: grip force grows about as the square root of EMG amplitude."""
_ERROR_DURATION_S = 2.0
_GATE_PENALTY = 0.2
_GATE_WINDOW_S = 0.5
_INNER_FOLDS = 4
_REST_MARGIN = 0.03
_LEAST_REST, _LEAST_REST_FOR_GATE = 0.02, 0.1
_QUIET = 0.35
"""EMG at the lowest force must be below this share of its peak for that force to count as rest."""


@dataclass(frozen=True, eq=False)
class Member:
    exponent: float
    gated: bool
    weight: float
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Its force is a share of the range seen in training, counted from the lowest."""

    members: tuple[Member, ...]
    ceiling: float
    has_rest: bool
    """Whether the training data held rest. If not, the estimate is not clipped at zero."""
    gate: Floats | None

    @property
    def lowest(self) -> float:
        return 0.0 if self.has_rest else -np.inf

    def force(self, features: Features) -> Floats:
        gripping = 1.0 if self.gate is None else _gripping(features, self.gate)
        total = np.zeros(len(features.main))
        exponents = {member.exponent for member in self.members}
        designs = {exponent: features.design(exponent, self.ceiling) for exponent in exponents}
        for member in self.members:
            own = designs[member.exponent] @ member.coefficients[:-1] + member.coefficients[-1]
            own = np.maximum(own, self.lowest)
            total += member.weight * own * (gripping if member.gated else 1.0)
        return total

    def inner_folds(self, features: Features, force: Floats) -> tuple[Floats, Floats]:
        """The training force by the heaviest member: as fitted, and held out in four folds."""
        leader = max(self.members, key=lambda member: member.weight)
        design = with_intercept(features.design(leader.exponent, self.ceiling))
        penalties, resting = features.penalties_for(design), (force < _REST_MARGIN) & self.has_rest
        fitted, unseen = design @ floored_ridge(design, force, penalties, resting), force.copy()
        for part in inner_parts(len(force)):
            kept_design, kept_force = np.delete(design, part, axis=0), np.delete(force, part)
            refit = floored_ridge(kept_design, kept_force, penalties, np.delete(resting, part))
            unseen[part] = design[part] @ refit
        return np.maximum(fitted, self.lowest), np.maximum(unseen, self.lowest)


def learn_ensemble(features: Features, force: Floats, above_zero: bool) -> Ensemble:
    """`force` is about 0 at its lowest and 1 at its highest.

    If the sensor read well `above_zero` at its lowest, that is rest only if much time was spent so.
    """
    resting = _resting(features.main, force)
    if above_zero and resting.mean() <= _LEAST_REST_FOR_GATE:
        resting[:] = False
    gate = _learn_gate(features, force) if resting.mean() > _LEAST_REST_FOR_GATE else None
    gripping = None if gate is None else _gripping(features, gate)
    ceiling = float(features.main.max())
    plain, gated = [], []
    for exponent in EXPONENTS:
        design = with_intercept(features.design(exponent, ceiling))
        penalties = features.penalties_for(design)
        fitted = floored_ridge(design, force, penalties, resting)
        estimate = np.maximum(design @ fitted, 0) if resting.any() else design @ fitted
        plain.append((fitted, _cost(estimate - force, fitted, penalties)))
        if gripping is not None:
            design *= gripping[:, None]
            fitted = ridge(design, force, penalties)
            gated.append((fitted, _cost(design @ fitted - force, fitted, penalties)))
    share = 0.5 if gated else 1.0
    members = _weighted_members(plain, False, share, len(force)) + _weighted_members(
        gated, True, share, len(force)
    )
    return Ensemble(members, ceiling, bool(resting.any()), gate)


def inner_parts(frames: int) -> list[slice]:
    """The consecutive parts of the training frames that are held out in turn."""
    edges = [-(-frames * part // _INNER_FOLDS) for part in range(_INNER_FOLDS + 1)]
    return [slice(*ends) for ends in pairwise(edges)]


def independent_samples(frames: int) -> float:
    """How many independent errors so many frames hold, since one error lasts for many frames."""
    return frames / FRAME_RATE_HZ / _ERROR_DURATION_S


def _resting(level: Floats, force: Floats) -> Flags:
    lowest = force < _REST_MARGIN
    quiet = np.median(level[lowest]) < np.quantile(level, 0.95) + np.log(_QUIET)
    return np.asarray(lowest & quiet & (lowest.mean() > _LEAST_REST))


def _learn_gate(features: Features, force: Floats) -> Floats:
    """A logistic regression of force over the nearby peak force, so weak grips count equally."""
    nearby = ndimage.maximum_filter1d(force, frames_in(_GATE_WINDOW_S))
    shares = np.clip(force / np.maximum(nearby, 3 * _REST_MARGIN), 0, 1)
    design = with_intercept(features.logarithmic_design())
    return logistic_ridge(design, shares, _GATE_PENALTY * features.penalties_for(design))


def _gripping(features: Features, gate: Floats) -> Floats:
    return np.asarray(expit(with_intercept(features.logarithmic_design()) @ gate))


def _cost(errors: Floats, coefficients: Floats, penalties: Floats) -> float:
    return float(errors @ errors + penalties @ coefficients[:-1] ** 2) + 1e-12


def _weighted_members(
    fits: Sequence[tuple[Floats, float]], gated: bool, share: float, frames: int
) -> tuple[Member, ...]:
    """Bayesian model averaging. `fits` holds the coefficients and the cost for each exponent.

    weight ∝ cost^(−n/2)·prior(exponent), with n the number of independent samples.
    """
    if not fits:
        return ()
    independent = independent_samples(frames)
    z_scores = np.log(np.array(EXPONENTS) / _USUAL_EXPONENT) / _EXPONENT_SPREAD
    weights = softmax(-0.5 * (independent * np.log([cost for _, cost in fits]) + z_scores**2))
    return tuple(
        Member(exponent, gated, share * float(weight), coefficients)
        for exponent, weight, (coefficients, _) in zip(EXPONENTS, weights, fits, strict=True)
    )
