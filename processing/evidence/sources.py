"""The dissertation's two sources of evidence. Each gives masses to sets of sensors."""

import numpy as np

from processing.evidence import fuzzy
from processing.evidence.entropy import approximate_entropy
from processing.evidence.sensor_estimates import SensorEstimates
from processing.fusion.weights import adaptive_weights, frozen
from processing.scores import correlation

Masses = dict[frozenset[int], float]


def kic_masses(given: SensorEstimates) -> Masses:
    """Evidence I: the mean windowed KIC weight. Over a whole trial it would claim certainty."""
    alike = np.full(len(given.sensors.names), given.parameters)
    weights = frozen(
        [
            adaptive_weights(measured, estimates, alike, "kic", given.window)
            for measured, estimates in zip(given.measured, given.estimates, strict=True)
        ]
    )
    return {frozenset({sensor}): weight for sensor, weight in enumerate(weights.tolist())}


def fuzzy_masses(given: SensorEstimates, rules: fuzzy.RuleBase) -> Masses:
    """Evidence II: each sensor, adjacent pair and the whole array, scored by its mean estimate."""
    count = len(given.sensors.names)
    members = [*([k] for k in range(count)), *given.sensors.layout.adjacent_pairs, range(count)]
    sets = list(dict.fromkeys(frozenset(group) for group in members))
    measured, estimates = np.concatenate(given.measured), np.concatenate(given.estimates)
    inputs = []
    for group in sets:
        estimate = estimates[:, sorted(group)].mean(axis=1)
        size = np.linalg.norm(estimate) or np.linalg.norm(measured)
        error = np.linalg.norm(measured - estimate) / size
        inputs.append((approximate_entropy(estimate), correlation(measured, estimate), error))
    entropy, correlations, errors = np.array(inputs).T
    weights = fuzzy.weigh(entropy, correlations, errors, count, rules)
    return dict(zip(sets, (weights / weights.sum()).tolist(), strict=True))
