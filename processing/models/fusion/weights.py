"""Fusion weights. All of these read the measured force, so they belong to training alone."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from processing.core.arrays import Floats
from processing.models.identification import Criterion, evaluate


def adaptive_weights(
    measured: Floats, estimates: Floats, parameters: Floats, criterion: Criterion, window: int
) -> Floats:
    """softmax(−criterion) at every sample, over the last `window` samples.

    `estimates` and the result are samples × models, and `parameters` counts each model's. Samples
    before the first full window take its weights.
    """
    window = min(window, len(measured))
    rss = _window_sums((measured[:, None] - estimates) ** 2, window)
    yy = _window_sums(measured[:, None] ** 2, window)
    weights = softmax(-evaluate(criterion, window, parameters, rss, yy), axis=1)
    return np.concatenate((np.repeat(weights[:1], window - 1, axis=0), weights))


def two_level_weights(
    measured: Floats, estimates: Floats, parameters: Floats, criterion: Criterion, window: int
) -> Floats:
    """Fuse the models of each sensor, then the sensors (Kumar, Potluri, Sebastian et al.).

    `estimates` and the result are samples × sensors × models, and `parameters` is sensors × models.
    A model that could not be fitted has NaN parameters, and gets no weight. Between sensors only
    the residuals count, since their fused estimates have no parameter count of their own.
    """
    fitted = ~np.isnan(parameters)
    sensors = np.flatnonzero(fitted.any(axis=1))
    weights = np.zeros_like(estimates)
    for sensor in sensors:
        models = np.flatnonzero(fitted[sensor])
        weights[:, sensor][:, models] = adaptive_weights(
            measured, estimates[:, sensor, models], parameters[sensor, models], criterion, window
        )
    by_sensor = np.einsum("tsm,tsm->ts", weights, estimates)[:, sensors]
    alike = np.full(len(sensors), np.nanmin(parameters))
    of_sensors = adaptive_weights(measured, by_sensor, alike, criterion, window)
    weights[:, sensors] *= of_sensors[..., None]
    return weights


def frozen(weights: Sequence[Floats]) -> Floats:
    """The mean of several trials' adaptive weights: fusion that needs no measured force."""
    return np.asarray(sum(w.sum(axis=0) for w in weights) / sum(len(w) for w in weights))


def _window_sums(x: Floats, window: int) -> Floats:
    """Summed directly: a cumulative sum would round away small values after large ones."""
    windows = np.lib.stride_tricks.sliding_window_view(np.asfortranarray(x), window, axis=0)
    return np.asarray(windows.sum(axis=-1))
