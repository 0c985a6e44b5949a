from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gripline
from processing.core.runtime.work import Work
from processing.core.trial_data import Emg
from processing.preparation import prepare
from processing.recipes.catalog import RecipeFile
from tests.support.muscles import RATE_HZ, trial

TRIALS = [trial(seed, (1, 0.6), seconds=8) for seed in (1, 2, 3)]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    path = tmp_path_factory.mktemp("own") / "S.h5"
    return gripline.write_session(path, TRIALS, RATE_HZ, force_unit="N")


def mean_force(trials):
    mean = np.concatenate([force for _, force in trials]).mean()
    return lambda emg: np.full(len(emg), mean)


def test_a_model_sees_only_its_folds_training_trials_and_then_only_emg(session):
    seen = []

    def fit(trials):
        seen.append([(emg.copy(), force.copy()) for emg, force in trials])
        for emg, force in trials:
            assert emg.base is None and force.base is None
            emg[:], force[:] = 0, 0
        return lambda *given: seen.append(given) or np.zeros(len(given[0]))

    gripline.cross_validate(session, fit)
    assert len(seen) == 6
    for fold, (training, (emg,)) in enumerate(zip(seen[::2], seen[1::2], strict=True)):
        assert_array_equal(emg, TRIALS[fold][0])
        np.testing.assert_equal(training, TRIALS[:fold] + TRIALS[fold + 1 :])


def test_the_scores_follow_their_definition_even_if_one_object_is_trained_again(session):
    state = {}

    def fit(trials):
        state["predict"] = mean_force(trials)
        return lambda emg: state["predict"](emg)[:, None]

    result, fits = gripline.cross_validate(session, fit), []
    for index, (_, force) in enumerate(TRIALS):
        guess = np.mean([other for n, (_, other) in enumerate(TRIALS) if n != index])
        fits.append(100 * (1 - np.sqrt(np.mean((force - guess) ** 2)) / force.std()))
    assert [own.fit for own in result.by_trial.values()] == pytest.approx(fits)
    assert (result.fit, result.unit) == (pytest.approx(np.mean(fits)), "N")


@pytest.mark.parametrize("count", [1, 3])
def test_a_recipe_given_as_ones_own_model_gets_the_score_of_analyze(tmp_path, count):
    path = gripline.write_session(tmp_path / "S.h5", TRIALS[:count], RATE_HZ)
    with gripline.open_session(path) as opened:
        data, recipe = prepare(opened), RecipeFile.find("default").load()

    def as_emg(samples):
        return Emg(samples, RATE_HZ, np.zeros(samples.shape, bool))

    def fit(trials):
        segments = [
            replace(data.segments[0], trial=n if count > 1 else 1, emg=as_emg(emg), force=force)
            for n, (emg, force) in enumerate(trials)
        ]
        whole = tuple(replace(one, measured=np.ones(len(one), bool)) for one in segments)
        model = recipe.fit(replace(data, segments=whole), Work())
        return lambda emg: model.predict(as_emg(emg))

    own, theirs = gripline.cross_validate(path, fit), gripline.analyze(path, jobs=1)
    assert (own.fit, own.rmse) == pytest.approx((theirs.force.fit, theirs.force.rmse))
    assert own.scheme == theirs.summary.scheme


@pytest.mark.parametrize(
    ("fit", "cause"),
    [
        ("default", "must be a function"),
        (lambda trials: None, "fit returned a NoneType"),
        (lambda trials: lambda emg: None, "not an array"),
        (lambda trials: lambda emg: emg[::20, 0], "one force for each sample"),
        (lambda trials: lambda emg: emg, r"shape \(\d+, 2\)"),
        (lambda trials: lambda emg: np.r_[np.nan, emg[1:, 0]], "NaN or infinity for 1 of"),
    ],
)
def test_a_mistake_in_the_model_is_named(session, fit, cause):
    with pytest.raises(gripline.GriplineError, match=cause):
        gripline.cross_validate(session, fit)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_was_left_out_is_printed_with_the_scores(tmp_path):
    dead = [(np.column_stack([emg, 0 * force]), force) for emg, force in TRIALS]
    path = gripline.write_session(tmp_path / "S.h5", dead, RATE_HZ)
    result = gripline.cross_validate(path, mean_force)
    assert result.sensors == ("emg1", "emg2")
    assert "Warning: Sensor emg3 was left out" in repr(result)
