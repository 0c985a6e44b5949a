"""Ridge regression on each sensor's own amplitude, with no pooling.

Sensors on different muscles each have their own timing, and an antagonist needs a negative weight.
A pooled amplitude has neither.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from processing.conditioning.smoothing import Past, delayed, frames_in, gaussian_smooth
from processing.core.arrays import Floats
from processing.core.regression import with_intercept
from processing.models.ensemble.members import independent_samples, inner_parts

_MOST_SENSORS = 16
"""More are averaged in groups of consecutive channels, which mostly hear the same muscle."""
_QUICK_S, _SLOW_S = 0.08, 0.5
_SHIFTS_S = (-0.5, -0.25, 0.0, 0.25, 0.5)
_CAUSAL_TIME_CONSTANTS_S = (0.04, 0.12, 0.4, 1.2)
_CAUSAL_PENALTY_FACTORS = (1.0, 1.0, 10.0, 100.0)
"""A slow mean delays the estimate, and in a short trial it can stand in for the time."""
_PENALTIES = (10.0, 100.0, 1000.0)


@dataclass(frozen=True, eq=False)
class SensorRegression:
    coefficients: Floats
    """For each of the `sensor_terms`, and then the intercept."""
    weight: float
    """Its share of the model's estimate."""

    def force(self, terms: Floats) -> Floats:
        return np.asarray(terms @ self.coefficients[:-1] + self.coefficients[-1])


def sensor_terms(amplitudes: Floats, causal: bool, past: Past) -> Floats:
    """Frames × terms, from frames × sensors: each smoothed in several ways, and its square root."""
    if (sensors := amplitudes.shape[1]) > _MOST_SENSORS:
        firsts = np.arange(_MOST_SENSORS) * sensors // _MOST_SENSORS
        amplitudes = np.add.reduceat(amplitudes, firsts, axis=1) / np.diff(firsts, append=sensors)
    if causal:
        smooth = [past.mean("sensors", amplitudes, tau) for tau in _CAUSAL_TIME_CONSTANTS_S]
    else:
        quick = gaussian_smooth(amplitudes, _QUICK_S)
        smooth = [delayed(quick, frames_in(shift)) for shift in _SHIFTS_S]
        smooth.append(gaussian_smooth(amplitudes, _SLOW_S))
    return np.hstack((*smooth, *map(np.sqrt, smooth)))


def learn_regression(terms: Floats, force: Floats, causal: bool) -> tuple[Floats, Floats]:
    """The coefficients, and the training force as estimated in inner folds that did not see it.

    The terms are standardised. Fits with several penalties are averaged, each with a weight ∝
    (held-out squared error)^(−n/2), where n is the number of independent samples.
    """
    mean, spread = terms.mean(axis=0), terms.std(axis=0) + 1e-9
    design, parts = with_intercept((terms - mean) / spread), inner_parts(len(force))
    grams = [design[part].T @ design[part] for part in parts]
    moments = [force[part] @ design[part] for part in parts]
    gram, moment = sum(grams), sum(moments)
    by_term = np.tile(_CAUSAL_PENALTY_FACTORS, 2) if causal else np.ones(1)
    factors = np.repeat(by_term, len(mean) // len(by_term))
    fits, unseen = [], []
    for penalty in _PENALTIES:
        penalised = gram + np.diag(np.append(penalty * factors, 0))
        fits.append(np.linalg.solve(penalised, moment))
        folds = [
            design[part] @ np.linalg.solve(penalised - own_gram, moment - own_moment)
            for part, own_gram, own_moment in zip(parts, grams, moments, strict=True)
        ]
        unseen.append(np.concatenate(folds))
    errors = np.sum((np.array(unseen) - force) ** 2, axis=1) + 1e-12
    weights = softmax(-0.5 * independent_samples(len(force)) * np.log(errors))
    fitted = weights @ fits
    slopes = fitted[:-1] / spread
    return np.append(slopes, fitted[-1] - slopes @ mean), weights @ unseen
