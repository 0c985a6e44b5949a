"""Fitting the model. It learns from its training frames alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.conditioning.alignment import align
from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import Past, frames_in
from processing.conditioning.weights import mean_amplitudes, root_amplitudes
from processing.core.arrays import Floats
from processing.models.ensemble.extrapolation import NEAR_ZERO, learn_extrapolation
from processing.models.ensemble.features import (
    concatenated,
)
from processing.models.ensemble.fitted import Submodel, features_of, terms_of
from processing.models.ensemble.members import independent_samples, learn_ensemble
from processing.models.ensemble.model import ForceModel
from processing.models.ensemble.pooling import learn_poolings
from processing.models.ensemble.prediction_interval import learn_interval
from processing.models.ensemble.sensor_regression import SensorRegression, learn_regression

_CAUSAL_SMOOTHING_S = 0.2
"""Causal smoothing delays the amplitude by about this much, so the added delay is shorter."""
_LOWEST_QUANTILE = 0.02
_REST_OF_MEAN = 0.1
"""An envelope's offset is not known, so its rest is put at this share of its mean above rest."""
_USUAL_POOLED_SHARE, _POOLED_SHARE_SPREAD = 0.3, 0.15
_REGRESSION_ODDS = 0.5


def learn_model(
    segments: Sequence[Frames], causal: bool, favoured: Floats | None = None
) -> ForceModel:
    """Fit the model. `favoured` gives each sensor's probability of being the best one alone.

    Pooling all sensors is better when each adds information. It is worse when the others add only
    crosstalk that the training data did not show. So both submodels are fitted, and averaged.
    """
    floor = _floor(segments) if segments[0].amplitudes.shape[2] == 1 else None
    if floor is not None:
        segments = [replace(s, amplitudes=np.maximum(s.amplitudes - floor, 0)) for s in segments]
    scale = mean_amplitudes(segments)
    alignment = align(segments, scale)
    rising = alignment.direction * np.concatenate([one.force for one in segments])
    lowest = float(np.quantile(rising, _LOWEST_QUANTILE))
    origin = alignment.direction * lowest
    span = alignment.direction * (float(rising.max()) - lowest or 1.0)
    segments = [replace(one, force=(one.force - origin) / span) for one in segments]

    delay = alignment.delay_frames
    if causal:
        # A frame's force may use only the frames that ended before it began.
        delay = max(1, delay - frames_in(_CAUSAL_SMOOTHING_S))
    poolings = learn_poolings(segments, scale, delay, favoured)
    force = np.concatenate([one.force for one in segments])
    roots = [root_amplitudes(one.amplitudes, scale, delay) for one in segments]
    features = [
        concatenated([features_of(pooling, one, causal, Past()) for one in roots])
        for pooling in poolings
    ]
    zero = -origin / span
    ensembles = [learn_ensemble(own, force, zero < -NEAR_ZERO) for own in features]
    folds = [one.inner_folds(own, force) for one, own in zip(ensembles, features, strict=True)]
    weights = _blend(np.array([unseen for _, unseen in folds]), force)
    inner, regression = np.tensordot(weights, folds, 1), None
    if len(scale) > 1:
        terms = np.concatenate([terms_of(one, causal, Past()) for one in roots])
        coefficients, unseen = learn_regression(terms, force, causal)
        regression = SensorRegression(coefficients, _regression_share(inner[1], unseen, force))
        inner += regression.weight * (np.array([regression.force(terms), unseen]) - inner)
    interval = learn_interval(force, *inner)
    root = np.exp(features[0].main / 2)
    below = learn_extrapolation(root, zero, ensembles[0].has_rest)
    submodels = tuple(map(Submodel, poolings, ensembles))
    return ForceModel(causal, submodels, weights, interval, origin, span, floor, regression, below)


def _regression_share(pooled: Floats, direct: Floats, force: Floats) -> float:
    """Its odds grow as the square of the ratio of the held-out squared errors.

    Weights from errors alone are steadier than those from least squares, where the errors are few
    and correlated.
    """
    errors = np.sum((np.array([pooled, direct]) - force) ** 2, axis=1) + 1e-12
    odds = _REGRESSION_ODDS * (errors[0] / errors[1]) ** 2
    return float(odds / (1 + odds))


def _blend(estimates: Floats, force: Floats) -> Floats:
    """Weights for submodels × frames: by least squares, with a prior for when data are few."""
    if len(estimates) == 1:
        return np.ones(1)
    pooled, favoured = estimates
    gain, error = pooled - favoured, force - favoured
    independent = independent_samples(len(force))
    noise = min(np.sum((force - one) ** 2) for one in estimates) / independent + 1e-12
    prior = noise / _POOLED_SHARE_SPREAD**2
    share = np.clip((gain @ error + prior * _USUAL_POOLED_SHARE) / (gain @ gain + prior), 0, 1)
    return np.array([share, 1 - share])


def _floor(segments: Sequence[Frames]) -> Floats:
    amplitudes = np.concatenate([one.amplitudes for one in segments])
    lowest = np.quantile(amplitudes, _LOWEST_QUANTILE, axis=0)
    return np.asarray(lowest - _REST_OF_MEAN * (amplitudes.mean(axis=0) - lowest))
