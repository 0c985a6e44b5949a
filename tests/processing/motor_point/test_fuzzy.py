import numpy as np
import pytest
import skfuzzy

from processing.motor_point.sources import fuzzy
from processing.motor_point.sources.entropy import approximate_entropy

# The dissertation's Table 7.5: entropy, correlation (%) and relative error of each sensor.
TABLE_7_5 = """
    30.67 56.46 0.31  27.40 73.05 0.17  41.93 68.32 0.52
    32.48 54.27 0.40  26.09 72.92 0.13  41.43 67.05 0.47
    32.21 65.03 0.23  28.71 70.28 0.19  39.08 69.73 0.58
    31.67 61.25 0.29  27.98 69.24 0.20  40.35 66.57 0.51
    39.53 58.84 0.55  29.55 70.06 0.18  30.92 68.26 0.27
    32.67 60.27 0.57  27.60 71.12 0.19  39.73 66.58 0.24
    33.56 65.60 0.21  28.39 70.50 0.19  38.05 68.09 0.60
    30.12 59.81 0.21  26.05 70.23 0.15  43.83 66.11 0.64
    42.29 60.08 0.61  26.11 70.25 0.13  31.60 64.32 0.26
    33.23 59.90 0.25  28.92 70.61 0.17  37.85 67.06 0.55
"""


@pytest.mark.parametrize("subject", np.array(TABLE_7_5.split(), float).reshape(10, 3, 3))
def test_the_default_rules_put_sensor_2_first_for_every_subject(subject):
    entropy, correlation, error = subject.T
    assert fuzzy.fuzzy_weights(entropy, correlation / 100, error, 3, "monotone").argmax() == 1


def test_the_default_rules_are_monotone():
    steps = np.linspace(0, 1, 9)
    weights = np.array(
        [[[fuzzy.infer(e, r, x, "monotone") for x in steps] for r in steps] for e in steps]
    )
    assert np.diff(weights, axis=0).max() < 1e-9
    assert np.diff(weights, axis=1).min() > -1e-9
    assert np.diff(weights, axis=2).max() < 1e-9


def by_scikit_fuzzy(entropy, correlation, error, rules):
    universe = np.linspace(0, 1, 1001)

    def triangle(x, peak):
        return skfuzzy.trimf(np.array([x]), [peak - 0.5, peak, peak + 0.5])[0]

    joined = np.zeros_like(universe)
    for rule in fuzzy.RULES[rules]:
        degrees = [
            skfuzzy.gaussmf(entropy, rule.entropy, fuzzy.ENTROPY_SIGMA),
            triangle(correlation, rule.correlation),
            triangle(error, rule.error),
        ]
        peak = fuzzy.CLASSES.index(rule.weight) / 10
        conclusion = skfuzzy.trimf(universe, [peak - 0.1, peak, peak + 0.1])
        joined = np.fmax(joined, np.fmin(max(degrees), conclusion))
    return skfuzzy.defuzz(universe, joined, "centroid")


@pytest.mark.parametrize("rules", fuzzy.RULES)
def test_inference_agrees_with_scikit_fuzzy(rules):
    for inputs in np.random.default_rng(0).uniform(size=(20, 3)):
        assert fuzzy.infer(*inputs, rules) == pytest.approx(
            by_scikit_fuzzy(*inputs, rules), abs=1e-5
        )


def test_approximate_entropy_is_pincus_definition():
    x = np.random.default_rng(0).normal(size=120).cumsum()

    def phi(m):
        runs = np.array([x[i : i + m] for i in range(len(x) - m + 1)])
        alike = [np.mean(np.abs(runs - run).max(axis=1) <= 0.2 * x.std()) for run in runs]
        return np.mean(np.log(alike))

    assert approximate_entropy(x) == pytest.approx(phi(2) - phi(3))
    assert approximate_entropy(np.ones(50)) == 0
