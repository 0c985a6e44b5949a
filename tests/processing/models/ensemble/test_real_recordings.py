import numpy as np
import pytest

from benchmarks.accuracy.ridge import validated_ridge
from processing.models.ensemble.model import ForceModel
from tests.support.distortions import DISTORTIONS
from tests.support.other_labs import STAIRCASE_RATE_HZ, staircase_trial
from tests.support.recordings import GRIP_RATE_HZ, SUBJECTS, grip_trials
from tests.support.studies import dataset, fold_fits, validated

SOME_SUBJECTS = (1, 6, 11)


@pytest.fixture(scope="module")
def sessions(shared_data):
    return [dataset(grip_trials(shared_data, subject), GRIP_RATE_HZ) for subject in SUBJECTS]


@pytest.fixture(scope="module")
def by_default(sessions):
    return [validated(data) for data in sessions]


def test_the_default_reaches_its_target_on_the_26_folds(by_default):
    folds = np.concatenate([fold_fits(validation) for validation in by_default])
    assert len(folds) == 26
    assert np.median(folds) >= 82
    assert folds.min() >= 62


def test_the_causal_recipe_is_not_far_behind(sessions):
    folds = np.concatenate([fold_fits(validated(data, "causal")) for data in sessions])
    assert np.median(folds) >= 78
    assert folds.min() >= 55


def test_the_band_holds_about_nine_samples_in_ten(by_default):
    inside = [
        np.abs(segment.force - estimate) <= margin
        for one in by_default
        for segment, estimate, margin in zip(
            one.data.segments,
            one.held_out().estimates,
            one.estimates(ForceModel.margin),
            strict=True,
        )
    ]
    assert np.concatenate(inside).mean() == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize(
    ("distortion", "most_loss"),
    [
        ("resampled to 4 kHz", 1),
        ("other units, offsets and sign", 0.01),
        ("50 Hz hum as strong as the EMG", 2),
        ("60 Hz hum as strong as the EMG", 2),
        ("force 0.5 s late", 1),
        ("knocks on the cable", 3),
        ("the only sensor clipped", 3),
        ("beside flat, clipped and noise channels", 1),
        ("one of three sensors fails mid-trial", 4),
    ],
)
def test_another_labs_recordings_score_about_as_well(
    shared_data, by_default, distortion, most_loss
):
    losses = []
    for subject in SOME_SUBJECTS:
        data = dataset(*DISTORTIONS[distortion](grip_trials(shared_data, subject)))
        losses += np.subtract(
            fold_fits(by_default[subject - 1]), fold_fits(validated(data))
        ).tolist()
    assert np.mean(losses) < most_loss


@pytest.mark.parametrize("recipe", ["default", "causal"])
def test_sensors_on_different_muscles_do_better_than_plain_ridge(shared_data, recipe):
    ours, ridge = [], []
    for subject in (1, 2, 4):
        data = dataset([staircase_trial(shared_data, subject)], STAIRCASE_RATE_HZ)
        ours += fold_fits(validated(data, recipe))
        ridge += fold_fits(validated_ridge(data, recipe == "causal"))
    assert np.mean(ours) > np.mean(ridge)
