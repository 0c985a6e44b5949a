import numpy as np
import pytest

from processing.models.fusion.weights import adaptive_weights, two_level_weights

RANDOM = np.random.default_rng(0)
MEASURED = 5 + RANDOM.normal(size=200)


@pytest.mark.parametrize("name", ["aic", "bic", "kic"])
def test_among_equal_models_a_weight_goes_as_the_residual_to_the_minus_half_n(name):
    estimates = MEASURED[:, None] + RANDOM.normal(size=(200, 3))
    weights = adaptive_weights(MEASURED, estimates, np.full(3, 4.0), name, 30)
    expected = ((MEASURED[71:101, None] - estimates[71:101]) ** 2).sum(axis=0) ** -15
    assert weights[100] == pytest.approx(expected / expected.sum())


def test_two_levels_follow_the_best_model_of_the_best_sensor_and_skip_a_failed_one():
    errors = np.ones((200, 2, 3))
    errors[:100, 0, 1] = errors[100:, 1, 0] = 0.1
    errors[:, 1, 2] = 0
    parameters = np.array([[4, 4, 4], [4, 4, np.nan]])
    weights = two_level_weights(MEASURED, MEASURED[:, None, None] + errors, parameters, "kic", 30)
    assert weights.sum(axis=(1, 2)) == pytest.approx(1)
    assert (weights[90, 0, 1], weights[190, 1, 0]) == pytest.approx((1, 1))
    assert not weights[:, 1, 2].any()
