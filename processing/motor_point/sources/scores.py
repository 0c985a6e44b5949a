"""Two scores of each sensor's amplitude. Neither depends on its gain or its place in the array."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from processing.conditioning.smoothing import frames_in
from processing.core.arrays import Flags, Floats
from processing.core.regression import ridge
from processing.motor_point.sources.activity import Activity

_FOLDS = 5
_GUARD_S = 0.2
_BEND_PENALTY = 0.03
_REST_LEVEL, _GRIP_LEVEL = 0.06, 0.4
_LEAST_REST = 0.1
"""With less rest than this share of the time, the weakest grips make up the difference."""
_SETTLING_S = 0.3

# How far two sensors' scores differ for reasons other than their distance from the muscle, such as
# their contact with the skin. No length of recording averages that away.
_FIT_SCATTER, _RATIO_SCATTER = 0.05, 0.045
_FIT_RELIABILITY, _RATIO_RELIABILITY = 0.88, 0.95
_USELESS_FIT, _GOOD_FIT = 5.0, 25.0
_USELESS_RATIO, _GOOD_RATIO = 1.1, 1.6


@dataclass(frozen=True, eq=False)
class SensorScores:
    """Every array has one value for each sensor."""

    figures: Floats
    """The figure as a reader knows it: a fit in %, or a ratio."""
    scores: Floats
    """The same on a logarithmic scale, where higher is nearer the motor point."""
    standard_errors: Floats
    """Of each score, against the other sensors'."""
    reliability: float
    """From 0 to 1: how much information this recording gives this kind of score."""


def held_out_fit(activity: Activity) -> SensorScores:
    """How well each sensor alone estimates the force, on blocks that it was not fitted to.

    The curve is a quadratic in the envelope, fitted by ridge regression in five folds. The score is
    −½·ln Σe², with e the held-out errors.
    """
    force = activity.force
    errors = np.empty(activity.envelope.shape)
    guard = min(frames_in(_GUARD_S), len(force) // 100)
    for fold in range(_FOLDS):
        held_out = activity.blocks % _FOLDS == fold
        training = ~_widened(held_out, guard)
        for sensor, envelope in enumerate(activity.envelope.T):
            design = np.vander(envelope - envelope[training].mean(), 3)
            bend = _BEND_PENALTY * training.sum() * envelope[training].var() ** 2
            fitted = ridge(design[training], force[training], np.array([bend, 0.0]))
            errors[held_out, sensor] = design[held_out] @ fitted - force[held_out]
    squares = activity.block_sums(errors**2) + 1e-12
    fits = 100 * (1 - np.sqrt(squares.sum(axis=0) / (len(force) * force.var() + 1e-12)))
    return SensorScores(
        figures=fits,
        scores=-0.5 * np.log(squares.sum(axis=0)),
        standard_errors=_standard_errors(-0.5 * np.log(_without_each(squares)), _FIT_SCATTER),
        reliability=_FIT_RELIABILITY * _ramp(fits.max(), _USELESS_FIT, _GOOD_FIT),
    )


def rest_and_grip(activity: Activity) -> tuple[Flags, Flags]:
    """The frames of each."""
    nearby = ndimage.maximum_filter1d(activity.force, frames_in(_SETTLING_S))
    resting = nearby <= max(_REST_LEVEL, np.quantile(nearby, _LEAST_REST))
    gripping = activity.force >= min(_GRIP_LEVEL, activity.force.max())
    return resting, gripping


def grip_to_rest(activity: Activity) -> SensorScores:
    """Each sensor's RMS in grips over its RMS at rest. The score is the logarithm of that ratio."""
    resting, gripping = rest_and_grip(activity)
    grip, rest = (
        activity.block_sums(activity.power * when[:, None]) for when in (gripping, resting)
    )
    ratios = np.sqrt(grip.sum(axis=0) / gripping.sum() / (rest.sum(axis=0) / resting.sum()))
    replicates = 0.5 * np.log(_without_each(grip) / _without_each(rest))
    return SensorScores(
        figures=ratios,
        scores=np.log(ratios),
        standard_errors=_standard_errors(replicates, _RATIO_SCATTER),
        reliability=_RATIO_RELIABILITY * _ramp(ratios.max(), _USELESS_RATIO, _GOOD_RATIO),
    )


def _widened(flags: Flags, frames: int) -> Flags:
    return np.asarray(ndimage.maximum_filter1d(flags, 2 * frames + 1))


def _without_each(sums: Floats) -> Floats:
    """The total of blocks × sensors without each block in turn, where others hold some of it."""
    total = sums.sum(axis=0)
    return np.asarray(np.where(sums < total * (1 - 1e-9), total - sums, total))


def _standard_errors(replicates: Floats, scatter: float) -> Floats:
    """√((n − 1)·var(θ) + scatter²), with θ the score without each of n blocks: the jackknife.

    `replicates` is blocks × sensors. What all sensors share is removed, as it changes no ranking.
    """
    blocks, sensors = replicates.shape
    contrasts = replicates - replicates.mean(axis=1, keepdims=True)
    variance = (blocks - 1) * contrasts.var(axis=0) * sensors / (sensors - 1)
    return np.asarray(np.sqrt(variance + scatter**2))


def _ramp(value: float, useless: float, good: float) -> float:
    return float(np.interp(value, (useless, good), (0.0, 1.0)))
