import csv

import numpy as np
import pytest

from gripline import analyze
from store.metadata import Channel
from tests.support.planted import RATE, fit_pct, grip, grip_session
from tests.support.sessions import make_session

SHARES = (0.9, 1.0, 0.9)
EMG, FORCE = grip(2, SHARES)


def channels(names, unit):
    return [Channel(name=name, role="emg", unit=unit) for name in names.split()]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = tmp_path_factory.mktemp("trained") / "s.h5"
    named = [*channels("a b c", "mV"), Channel(name="force", role="force", unit="N")]
    return analyze(grip_session(path, SHARES, channels=named), "dissertation").results


@pytest.fixture
def predict(cli, results, tmp_path):
    """The outcome, and the force column with NaN for an empty cell."""

    def run(emg, names="a b c", unit="mV", rate=RATE):
        path, out = tmp_path / "new.h5", tmp_path / "force.csv"
        path.unlink(missing_ok=True)
        make_session(path, [(emg, None)], rate, channels=channels(names, unit))
        outcome = cli("predict", results, path, "--out", out)
        if outcome.code:
            return outcome, None
        assert "nan" not in out.read_text()
        return outcome, np.genfromtxt(out, delimiter=",", names=True)["force"]

    return run


def test_the_csv_has_a_row_for_every_sample_of_every_trial(cli, results, tmp_path):
    out = tmp_path / "force.csv"
    (line,) = cli(
        "predict", results.parent, results.parents[2] / "s.h5", "--out", out, "--json"
    ).lines
    assert (line["samples"], line["unit"]) == (8000, "N")
    with out.open(newline="") as file:
        head, *rows = csv.reader(file)
    assert (head, len(rows)) == (["trial", "time", "force"], 8000)
    assert [row[:2] for row in rows[3999:4001]] == [["1", "7.998000"], ["2", "0.000000"]]


def test_a_new_trial_gets_the_score_that_holding_it_out_reports(predict, tmp_path):
    three = analyze(grip_session(tmp_path / "three.h5", SHARES, trials=3), "dissertation")
    assert fit_pct(FORCE, predict(EMG)[1]) == pytest.approx(
        three.summary.trials[2].scores.fit, abs=1e-4
    )


def test_sensors_are_matched_by_name_and_units_converted(predict):
    plain = predict(EMG)[1]
    outcome, force = predict(1000 * EMG[:, [2, 0, 1, 1]], "c a b extra", "µV")
    assert (outcome.err, force) == ("", pytest.approx(plain))


def test_other_names_units_and_rates_are_warned_of(predict):
    outcome, force = predict(np.repeat(EMG, 2, axis=0), "x y z", "counts", 2 * RATE)
    assert fit_pct(FORCE, force[::2]) > 50
    for words in ("matched by position", "in counts", "at 1000 Hz"):
        assert words in outcome.err


def test_a_dead_sensor_gives_up_its_weight_and_a_long_gap_stays_empty(predict):
    emg = EMG.copy()
    emg[:, 1], emg[1500:2000] = 0, np.nan
    outcome, force = predict(emg)
    assert np.array_equal(np.flatnonzero(np.isnan(force)), range(1500, 2000))
    assert fit_pct(FORCE[2000:], force[2000:]) > 50
    assert "no signal from b" in outcome.err
    assert "no estimate for 1.00 s" in outcome.err


@pytest.mark.parametrize(
    ("emg", "names", "cause"),
    [(EMG[:, :2], "a b", "needs the EMG of a, b and c"), (0 * EMG, "a b c", "no EMG")],
)
def test_a_session_that_does_not_fit_the_model_is_refused(predict, tmp_path, emg, names, cause):
    outcome, _ = predict(emg, names)
    assert (outcome.code, cause in outcome.err) == (1, True)
    assert not (tmp_path / "force.csv").exists()


def test_only_an_earlier_prediction_is_overwritten(cli, results, tmp_path):
    session, raw = results.parents[2] / "s.h5", tmp_path / "raw.csv"
    raw.write_text("time,emg\n0,1\n")
    for out in (raw, session, results):
        before = out.read_bytes()
        assert "never overwritten" in cli("predict", results, session, "--out", out).err
        assert out.read_bytes() == before


def test_swapped_arguments_name_the_cause(cli, results, tmp_path):
    session = results.parents[2] / "s.h5"
    outcome = cli("predict", session, session, "--out", tmp_path / "f.csv")
    assert (outcome.code, "not a gripline-results file" in outcome.err) == (1, True)
