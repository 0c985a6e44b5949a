from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from processing.conditioning.alignment import align
from processing.conditioning.frames import Frames
from processing.conditioning.weights import mean_amplitudes
from processing.core.scores import score
from processing.models.ensemble.model import ForceModel
from tests.support.muscles import RATE_HZ, as_emg, grips, interference, trial
from tests.support.studies import dataset, fold_fits, validated

RECIPES = ["default", "causal"]


def fits(trials, recipe="default"):
    return fold_fits(validated(dataset(trials, RATE_HZ), recipe))


@pytest.fixture(scope="module")
def three_sensors():
    """A model of three equally good sensors, and a trial that it has not seen."""
    trials = [trial(seed, (1, 1, 1)) for seed in range(3)]
    return validated(dataset(trials[:2], RATE_HZ)).final, *trials[2]


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize("trials", [1, 3])
def test_no_held_out_force_reaches_its_own_estimate_or_band(recipe, trials):
    data = dataset([trial(seed, (1, 0.5)) for seed in range(trials)], RATE_HZ)
    first = data.segments[0]
    block = slice(None) if trials > 1 else slice(0, len(first) // 5)
    force = first.force.copy()
    force[block] = 500 - 3 * force[block][::-1]
    spoilt = replace(data, segments=(replace(first, force=force), *data.segments[1:]))
    for output in (ForceModel.predict, ForceModel.margin):
        honest, other = (validated(one, recipe).estimates(output) for one in (data, spoilt))
        np.testing.assert_array_equal(honest[0][block], other[0][block])
        assert not np.allclose(honest[-1][-1000:], other[-1][-1000:])


@pytest.mark.parametrize(("recipe", "looks_ahead"), [("default", True), ("causal", False)])
@pytest.mark.parametrize("now", [7, 1500, 7519])
def test_only_the_default_looks_ahead(recipe, looks_ahead, now):
    model = validated(
        dataset([trial(seed, (1, 0.7, 0.5)) for seed in (0, 1)], RATE_HZ), recipe
    ).final
    emg, _ = trial(2, (1, 0.7, 0.5), rest=0.2)
    other_future = np.vstack((emg[:now], 5 + 3 * interference(emg.shape, 9)))
    before, after = (model.predict(as_emg(one))[: now + 1] for one in (emg, other_future))
    assert np.allclose(before, after, rtol=0, atol=1e-9) != looks_ahead


@pytest.mark.parametrize("recipe", RECIPES)
def test_gains_offsets_and_the_sign_of_force_change_nothing(recipe):
    trials = [trial(seed, (1, 0.5)) for seed in range(2)]
    changed = [(emg * [1e-6, -3e3] + [2e-5, 9e4], 7 - 1e-3 * force) for emg, force in trials]
    assert fits(changed, recipe) == pytest.approx(fits(trials, recipe), abs=0.01)


@pytest.mark.parametrize("delay_s", [-0.3, 0.0, 0.5, 1.0])
def test_force_may_be_out_of_step(delay_s):
    assert min(fits([trial(seed, seconds=18, delay_s=delay_s) for seed in range(2)])) > 80


@pytest.mark.parametrize("exponent", [0.5, 1.0, 1.5])
def test_a_planted_curve_is_recovered(exponent):
    drives = [0.1 + grips(45, seed) for seed in range(2)]
    trials = [(d * interference(len(d), k), d**exponent) for k, d in enumerate(drives)]
    validation = validated(dataset(trials, RATE_HZ))
    assert min(fold_fits(validation)) > 85
    assert validation.final.exponent == pytest.approx(exponent, rel=0.3)


def test_without_rest_in_training_force_may_fall_lower_still():
    high, low = (floor + 0.5 * grips(20, 0) for floor in (0.5, 0.3))
    training = [(high * interference(len(high), seed), high) for seed in range(2)]
    estimate = validated(dataset(training, RATE_HZ)).final.predict(
        as_emg(low * interference(len(low), 5))
    )
    assert np.median(estimate[low < 0.31]) == pytest.approx(0.3, abs=0.15)


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_weak_grip_that_is_held_is_not_taken_for_rest(recipe):
    held = 0.25 + 0.75 * grips(18, 0)
    training = [(held * interference(len(held), seed), held) for seed in range(2)]
    model = validated(dataset(training, RATE_HZ), recipe).final
    estimate = model.predict(as_emg(0.02 * interference(4000, 5)))[1000:]
    assert 0 <= estimate.min() <= estimate.max() < 0.1


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize("offset", [-3, 0, 500])
def test_an_envelope_is_used_as_it_is_whatever_its_offset(recipe, offset):
    trials = [trial(seed, (1, 0.5)) for seed in range(2)]
    smooth = [(lfilter([0.02], [1, -0.98], np.abs(emg), axis=0), force) for emg, force in trials]
    data = dataset([(x + offset, force) for x, force in smooth], RATE_HZ, signal="envelope")
    assert min(fold_fits(validated(data, recipe))) > 85


@pytest.mark.parametrize("recipe", RECIPES)
def test_an_antagonist_counts_against_the_force(recipe):
    def opposed(seed):
        flexor, extensor = grips(18, seed), np.roll(grips(18, seed + 10), 1100)
        sizes = 0.03 + np.column_stack((flexor, extensor))
        return sizes * interference(sizes.shape, seed), flexor - 0.7 * extensor

    assert min(fits([opposed(seed) for seed in range(2)], recipe)) > 70


def test_sensors_with_their_own_noise_do_better_together():
    trials = [trial(seed, (1, 1, 1, 1)) for seed in range(2)]
    alone = [np.mean(fits([(emg[:, k], force) for emg, force in trials])) for k in range(4)]
    assert np.mean(fits(trials)) > max(alone)


def test_sensors_that_say_nothing_cost_nothing():
    trials = [trial(seed, (0, 1, 0)) for seed in range(2)]
    alone = fits([(emg[:, 1], force) for emg, force in trials])
    assert fits(trials) == pytest.approx(alone, abs=1)


def test_two_muscles_are_both_used():
    pairs = [(trial(seed), trial(seed + 10)) for seed in range(2)]
    trials = [
        (np.hstack((emg, np.roll(other, 1100, axis=0))), force + np.roll(more, 1100))
        for (emg, force), (other, more) in pairs
    ]
    assert min(fits(trials)) > 65


@pytest.mark.parametrize("fault", ["missing", "flat", "loud"])
@pytest.mark.parametrize("sensor", range(3))
def test_the_others_stand_in_for_a_sensor_that_fails_after_training(three_sensors, fault, sensor):
    model, emg, force = three_sensors
    broken, lost = emg.copy(), np.zeros(emg.shape, bool)
    broken[:, sensor] = 2 * interference(len(emg), 7) * (fault == "loud")
    lost[:, sensor] = fault == "missing"
    assert score(force, model.predict(as_emg(broken, lost))).fit > 80


def test_with_no_live_sensor_there_is_no_estimate(three_sensors):
    model, emg, _ = three_sensors
    assert np.isnan(model.predict(as_emg(0 * emg, np.ones(emg.shape, bool)))).all()


def test_unrelated_signals_score_no_better_than_the_mean():
    trials = [(interference((15000, 3), seed), grips(15, seed)) for seed in range(3)]
    assert -15 < np.mean(fits(trials)) < 2


def test_fifty_short_trials_are_all_scored():
    folds = fits([trial(seed, seconds=3) for seed in range(50)])
    assert len(folds) == 50
    assert np.median(folds) > 85


def test_crosstalk_that_starts_early_does_not_set_the_delay():
    # A neighbouring muscle starts 0.4 s before the grip, and is all that the second sensor hears.
    times = np.arange(6000) / RATE_HZ
    force = np.interp(times, (2, 2.6), (0, 1))
    crosstalk = (times > 1.6) * (1 + 0.3 * np.sin(5 * times))
    sizes = np.column_stack((np.hypot(force, 0.3 * crosstalk), crosstalk)) + 0.02
    segment = Frames.of(
        dataset([(sizes * interference(sizes.shape, 0), force)], RATE_HZ).segments[0]
    )
    assert 0 <= align([segment], mean_amplitudes([segment])).delay_frames <= 10
