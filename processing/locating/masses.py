"""From a witness's scores to masses for Dempster's rule."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, softmax

from processing.arrays import Floats
from processing.locating.witnesses import Witness

Masses = dict[frozenset[int], float]
_DEVIATES = np.linspace(-5, 5, 61)


def discounted_masses(witness: Witness, twins: Sequence[Sequence[int]] = ()) -> Masses:
    """Each sensor's chance of being best, discounted to the whole array (Shafer 1976).

    `twins` are groups of sensors that carry the same signal, and so share one score.
    """
    scores, doubts = witness.scores.copy(), witness.doubts.copy()
    for group in map(list, twins):
        scores[group], doubts[group] = scores[group].mean(), doubts[group].mean()
    shares = witness.reliability * chance_of_being_best(scores, doubts)
    masses = {frozenset({sensor}): share for sensor, share in enumerate(shares.tolist())}
    return masses | {frozenset(range(len(scores))): 1 - witness.reliability}


def chance_of_being_best(scores: Floats, doubts: Floats) -> Floats:
    """For independent normal scores: ∫ φᵢ(x)·Πⱼ Φⱼ(x) dx over the rivals j."""
    values = scores[:, None] + doubts[:, None] * _DEVIATES
    all_below = log_ndtr((values[:, :, None] - scores) / doubts).sum(axis=2)
    rivals_below = all_below - log_ndtr(_DEVIATES)
    chances = np.exp(rivals_below) @ softmax(-0.5 * _DEVIATES**2)
    return np.asarray(chances / chances.sum())
