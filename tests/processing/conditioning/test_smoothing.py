import numpy as np
import pytest

from processing.conditioning.smoothing import Past, adaptive_mean, total_variation_smooth


def test_total_variation_shrinks_a_step_by_its_closed_form():
    # Each side of n samples moves towards the other by penalty / n.
    smoothed = total_variation_smooth(np.repeat([0.0, 3.0], 40), penalty=4)
    assert [smoothed[:40].mean(), smoothed[40:].mean()] == pytest.approx([0.1, 2.9], abs=0.01)
    assert smoothed[41] - smoothed[38] > 2.4


def test_the_causal_smoother_is_steady_on_a_plateau_and_quick_after_a_step():
    level = np.repeat([0.0, 3.0], 500) + np.random.default_rng(0).normal(0, 0.2, 1000)
    smoothed = adaptive_mean(level, Past())
    assert smoothed[100:500].std() < 0.07
    assert smoothed[505] > 2.5
