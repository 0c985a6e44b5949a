"""Every contraction is found, and none is invented or split."""

import numpy as np
import pytest

from tests.support.contractions import measured, noise, times, trapezoid
from tests.support.recordings import GRIP_RATE_HZ, SUBJECTS, grip_trials


@pytest.mark.parametrize("with_force", [True, False])
def test_rest_holds_no_contraction(tmp_path, with_force):
    t = times(20)
    force = 3 + 0.1 * np.random.default_rng(0).normal(size=len(t)) + 0.002 * t
    assert measured(tmp_path, [(noise(len(t), 1), force if with_force else None)]) == []


@pytest.mark.parametrize("with_force", [True, False])
def test_a_weak_grip_after_a_strong_one_is_found_and_a_dip_splits_nothing(tmp_path, with_force):
    t = times(16)
    level = trapezoid(t, 1, 7) - 0.6 * trapezoid(t, 3, 5) + 0.12 * trapezoid(t, 10, 14)
    emg = (0.02 + level) * noise(len(t), 0)
    rows = measured(tmp_path, [(emg, 100 * level if with_force else None)])
    assert [(round(row["onset_s"]), round(row["offset_s"])) for row in rows] == [(1, 7), (10, 14)]


def test_a_grip_that_the_force_lost_is_found_from_the_emg(tmp_path):
    t = times(14)
    level = trapezoid(t, 1, 5) + trapezoid(t, 9, 12)
    rows = measured(tmp_path, [((0.05 + level) * noise(len(t), 0), np.where(t < 8, level, np.nan))])
    assert [(round(row["onset_s"]), row["force_mean"] is None) for row in rows] == [
        (1, False),
        (9, True),
    ]


def test_each_public_trial_has_its_four_grips_with_force_and_without(shared_data, tmp_path):
    for subject in SUBJECTS:
        trials = grip_trials(shared_data, subject)
        by_force = measured(tmp_path, trials, rate=GRIP_RATE_HZ)
        by_emg = measured(tmp_path, [(emg, None) for emg, _ in trials], rate=GRIP_RATE_HZ)
        assert [row["contraction"] for row in by_force] == [1, 2, 3, 4] * 2
        for one, other in zip(by_force, by_emg, strict=True):
            assert other["onset_s"] < one["plateau_start_s"] + 1 < other["offset_s"]
