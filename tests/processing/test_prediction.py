import gzip
import pickle
import re
import shutil
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas
import pytest

import gripline
from processing.prediction import Predictor
from store.metadata import Channel
from tests.support.muscles import RATE_HZ, interference, trial
from tests.support.planted import fit_pct
from tests.support.sessions import make_session

STRENGTHS = (1, 0.8, 0.6)
TRAINING = [trial(seed, STRENGTHS, seconds=9) for seed in (0, 1)]
EMG, FORCE = trial(2, STRENGTHS, seconds=9)


def channels(unit, gain=None):
    emg = [Channel(name=name, role="emg", unit=unit, gain=gain) for name in "abc"]
    return [*emg, Channel(name="force", role="force", unit="N")]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Trained on volts at an amplifier of gain 1000, which are mV at the skin."""
    path = tmp_path_factory.mktemp("trained") / "s.h5"
    make_session(path, TRAINING, RATE_HZ, channels=channels("V", 1000), subject="S01")
    return {name: gripline.analyze(path, name) for name in ("causal", "default", "dissertation")}


@pytest.fixture(scope="module")
def model(results):
    return gripline.load_model(results["causal"].results.parent)


def quietly(model, emg, rate=RATE_HZ):
    with warnings.catch_warnings(action="ignore"):
        return model.predict(emg, rate=rate)


def predicted(results, folder, emg, unit="mV"):
    path = make_session(folder / "new.h5", [(emg, FORCE)], RATE_HZ, channels=channels(unit))
    with gripline.open_session(path) as session:
        predictor = Predictor(results, session)
        return predictor.force(session.trials[0]), " ".join(predictor.warnings)


def with_gaps(emg):
    emg = emg.copy()
    emg[:333], emg[1500:1590], emg[3007:3611], emg[:900, 2] = (np.nan,) * 4
    emg[5000:6000, 0], emg[7000:, 1] = np.inf, 0.25
    return emg


@pytest.mark.parametrize("rate", [RATE_HZ, 992.97])
@pytest.mark.parametrize("emg", [EMG, with_gaps(EMG)], ids=["sound", "gaps"])
def test_any_split_into_blocks_gives_predict(model, emg, rate):
    cuts = np.sort([0, 0, 1, 2, 20, *np.random.default_rng(0).integers(len(emg), size=200), 9000])
    stream = model.stream(rate=rate)
    pushed = np.concatenate([stream.push(emg[a:b]) for a, b in pairwise(cuts)])
    np.testing.assert_allclose(pushed, quietly(model, emg, rate), rtol=0, atol=1e-8)


@pytest.mark.parametrize("now", [200, 1550, 3100, 3400, 5100, 7100])
def test_nothing_later_changes_a_causal_estimate(model, now):
    emg = with_gaps(EMG)
    for later in (EMG[now:], np.full((20_000, 3), np.nan), EMG[:0]):
        other = quietly(model, np.vstack((emg[:now], later)))
        np.testing.assert_allclose(other[:now], quietly(model, emg)[:now], rtol=0, atol=1e-8)


def test_each_frame_has_its_force_and_says_what_it_rests_on(model):
    emg, stream = with_gaps(EMG), model.stream(rate=RATE_HZ)
    emg[8500:] *= 100
    frames = {f.sample: f for block in np.split(emg, 180) for f in stream.push_frames(block)}
    assert list(frames) == list(range(0, 9000, 20))
    forces = np.array([frame.force for frame in frames.values()], float)
    np.testing.assert_allclose(forces, quietly(model, emg)[::20], rtol=0, atol=1e-8)
    expected = {
        100: ("no_emg",),
        700: ("failed:c",),
        1560: ("no_emg",),
        2500: (),
        3500: ("no_emg",),
        5500: ("failed:a",),
        7500: ("failed:b",),
    }
    assert {sample: frames[sample].flags for sample in expected} == expected
    assert [sample for sample in expected if frames[sample].force is None] == [100, 3500]
    assert "out_of_range" in stream.flags
    assert np.isnan(frames[5500].amplitudes).tolist() == [True, False, False]


def test_amplitudes_are_over_their_mean_in_training(model):
    both = np.vstack([emg for emg, _ in TRAINING]) * [1, 2, 3]
    frames = model.stream(rate=RATE_HZ).push_frames(both)
    assert np.mean([f.amplitudes for f in frames[1:]], axis=0) == pytest.approx([1, 2, 3], rel=0.02)


def test_a_stream_does_not_grow(model):
    stream, sizes = model.stream(rate=RATE_HZ), []
    for _ in range(4):
        stream.push(EMG)
        sizes.append(len(pickle.dumps((stream._stream._meter, stream._stream._estimator))))
    assert max(sizes) - min(sizes) < 20


def test_a_trial_with_gaps_gets_the_score_that_holding_it_out_reports(model, tmp_path):
    emg, force = EMG.copy(), FORCE.copy()
    emg[3007:3611], force[6003:6500] = np.nan, np.nan
    path = make_session(tmp_path / "s.h5", [*TRAINING, (emg, force)], RATE_HZ)
    scored = np.isfinite(force + emg[:, 0])
    assert gripline.analyze(path, "causal").summary.trials[2].scores.fit == pytest.approx(
        fit_pct(force[scored], quietly(model, emg)[scored]), abs=1e-3
    )


@pytest.mark.parametrize("recipe", ["causal", "default", "dissertation"])
def test_the_model_gives_what_predict_writes_and_sound_emg_no_warning(results, tmp_path, recipe):
    force, said = predicted(results[recipe].results, tmp_path, EMG)
    with warnings.catch_warnings(action="error"):
        own = gripline.load_model(results[recipe].results).predict(EMG, rate=RATE_HZ)
    assert (said, results[recipe].warnings) == ("", ())
    assert own == pytest.approx(force, abs=1e-3)


@pytest.mark.parametrize("recipe", ["causal", "default", "dissertation"])
@pytest.mark.parametrize("factor", [1e-3, 15])
def test_emg_far_outside_the_training_range_is_warned_of(results, recipe, factor):
    with pytest.warns(UserWarning, match="far outside the training range|unlike that in training"):
        gripline.load_model(results[recipe].results).predict(factor * EMG, rate=RATE_HZ)


@pytest.mark.parametrize("name", ["causal", "default", "dissertation", "nonlinear", "sweep"])
@pytest.mark.parametrize("factor", [1e-4, 1e3])
def test_results_of_format_1_warn_of_it_too(tmp_path, name, factor):
    packed = Path(__file__).with_name("stored") / f"results-1-{name}.h5.gz"
    (path := tmp_path / "results.h5").write_bytes(gzip.decompress(packed.read_bytes()))
    model = gripline.load_model(path)
    emg = factor * trial(2, [1] * len(model.sensors), seconds=6)[0]
    with pytest.warns(UserWarning, match="far outside the training range"):
        model.predict(emg, rate=model.inputs.rate_hz)


def test_volts_at_the_amplifier_are_not_taken_for_volts_at_the_skin(results, tmp_path_factory):
    def run(emg):
        return predicted(results["default"].results, tmp_path_factory.mktemp("new"), emg, "V")

    (amplified, said), (at_skin, nothing) = run(EMG), run(EMG / 1000)
    assert min(fit_pct(FORCE, amplified), fit_pct(FORCE, at_skin)) > 80
    assert ("gain was taken to be that of the model's session, 1000" in said, nothing) == (True, "")


@pytest.mark.parametrize("recipe", ["causal", "default"])
def test_a_replaced_sensor_is_named_with_its_trial_and_time(results, tmp_path, recipe):
    emg = EMG.copy()
    emg[4000:, 1] = 10 * interference(5000, 7)
    words = r"In trial {}, b had no signal, or one unlike that in training, from 4\.\d to 9\.0 s"
    path = make_session(
        tmp_path / "s.h5", [*TRAINING, (emg, FORCE)], RATE_HZ, channels=channels("")
    )
    assert re.search(words.format(3), " ".join(gripline.analyze(path, recipe).warnings))
    assert re.search(words.format(1), predicted(results[recipe].results, tmp_path, emg)[1])


@pytest.mark.parametrize(
    ("emg", "rate", "cause"),
    [
        (EMG.T, RATE_HZ, r"samples × 3 sensors \(a, b and c\)"),
        (EMG[0], RATE_HZ, "a row for each sample"),
        ("emg", RATE_HZ, "array of numbers"),
        (EMG, 2, "samples per second"),
        (EMG, np.nan, "samples per second"),
    ],
)
def test_bad_input_names_its_cause(model, emg, rate, cause):
    with pytest.raises(gripline.GriplineError, match=cause):
        model.predict(emg, rate=rate)


@pytest.mark.parametrize(("subject", "warned"), [("S02", True), ("s01", False), ("", False)])
def test_another_subject_is_warned_of(results, tmp_path, subject, warned):
    fields = {"channels": channels("mV"), "subject": subject}
    with gripline.open_session(make_session(tmp_path / "s.h5", TRAINING, RATE_HZ, **fields)) as new:
        assert bool(Predictor(results["causal"].results, new).warnings) == warned


def test_a_tables_columns_are_matched_by_name(model):
    table = pandas.DataFrame(EMG, columns=list("abc"))[list("cab")]
    np.testing.assert_array_equal(quietly(model, table), quietly(model, EMG))


def test_a_folder_without_the_default_recipe_names_another(results, tmp_path):
    shutil.copytree(results["causal"].results.parent, tmp_path / "causal")
    with pytest.raises(gripline.GriplineError, match=r"Name the recipe too, as in .*causal"):
        gripline.load_model(tmp_path)


def test_only_a_causal_model_streams(results):
    with pytest.raises(gripline.GriplineError, match="--recipe causal"):
        gripline.load_model(results["default"].results).stream(rate=RATE_HZ)
