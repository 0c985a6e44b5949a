"""Every figure says what it rests on: in the JSON, the terminal and the report."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import signal

from processing.analysis import examine
from processing.core.runtime.work import Work
from processing.recipes.catalog import RecipeFile
from processing.report.verdicts import summarise
from protocols.rigs.layout import Layout
from store.metadata import Segment
from store.session import open_session
from tests.support import faults
from tests.support.muscles import RATE_HZ, trial
from tests.support.sessions import make_session

TRIALS = [trial(seed, seconds=12) for seed in range(2)]


@pytest.fixture
def summary_of(tmp_path_factory):
    def analyse(trials, **fields):
        path = make_session(tmp_path_factory.mktemp("s") / "s.h5", trials, RATE_HZ, **fields)
        with open_session(path) as session:
            return summarise(*examine(session, RecipeFile.find("default").load(), Work()), None)

    return analyse


def test_a_trial_given_twice_does_not_lift_the_fit(summary_of):
    once, twice = summary_of(TRIALS[:1]), summary_of([TRIALS[0]] * 2)
    assert twice.scores == once.scores
    assert "repeats trial 1" in twice.reasons["force"]
    assert "force" not in once.reasons


def test_each_trial_that_is_repeated_is_named(summary_of):
    assert "repeats trial 1 and trial 2" in summary_of([*TRIALS[:2]] * 2).reasons["force"]


def test_glitches_are_left_out_and_the_emg_is_not_blamed(summary_of):
    sound, glitched = summary_of(TRIALS), summary_of(faults.force_glitches(TRIALS, 0, RATE_HZ))
    assert glitched.scores.fit == pytest.approx(sound.scores.fit, abs=0.5)
    assert "force has glitches" in glitched.verdicts[1].sentence
    assert any("left out" in warning for warning in glitched.warnings)


def test_an_envelope_has_no_median_frequency(summary_of):
    summary = summary_of(faults.envelopes(TRIALS, 0, RATE_HZ))
    assert (summary.physiology.fatigue, summary.physiology.delay) == (None, None)
    assert "envelope" in summary.reasons["fatigue"]


def test_force_that_comes_first_is_no_electromechanical_delay(summary_of):
    summary = summary_of(faults.force_early(TRIALS, 0, RATE_HZ))
    assert summary.physiology.as_json()["delay_ms"] is None
    assert "before the EMG" in summary.reasons["delay"]
    assert "before the EMG" in summary.verdicts[1].sentence


def test_fatigue_follows_the_clocks_and_not_the_order_of_the_files(summary_of):
    duller = signal.lfilter([0.3], [1, -0.7], TRIALS[0][0], axis=0), TRIALS[0][1]
    noon = datetime(2026, 1, 1, 12, tzinfo=UTC)
    segments = [
        Segment(start=0, stop=12_000, started_at=noon),
        Segment(start=12_000, stop=24_000, started_at=noon - timedelta(minutes=5)),
    ]
    dated, undated = (
        summary_of([duller, TRIALS[1]], **own) for own in ({"segments": segments}, {})
    )
    assert dated.physiology.fatigue.frequency.change_pct < -10
    assert undated.physiology.fatigue.frequency.change_pct > 10
    assert "no clocks" in undated.reasons["fatigue"]


def test_after_a_logged_move_only_the_last_placement_counts(cli, tmp_path):
    trials = [
        trial(n, own, rest=0.1) for n, own in enumerate([(1, 0.6, 0.3)] * 2 + [(0.6, 1, 0.6)])
    ]
    path = make_session(tmp_path / "s.h5", trials, RATE_HZ, mark="emg1")
    assert "--moved-before 3" in cli("locate", path).out
    assert cli("amend", path, "--moved-before", 3).code == 0
    (row,) = cli("analyze", path, "--json").lines
    assert row["motor_point"]["sensor"] == "emg2"
    assert [fold["trial"] for fold in row["force"]["folds"]] == [3]
    assert "moved before trial 3" in row["warnings"][0]
    assert "only assumed" in row["reasons"]["motor_point"]
    assert cli("locate", path, "--json").lines[0]["mark"] is None
    # Without the last trial, the placement that is analysed had emg1 on the mark.
    assert cli("amend", path, "--exclude", 3, "--reason", "a cough").code == 0
    assert cli("locate", path, "--json").lines[0]["mark"] == "emg1"
    assert "agrees with the stimulator's mark" in " ".join(cli("analyze", path).out.split())


def test_a_ring_gets_a_best_sensor_and_no_motor_point_or_zone(cli, tmp_path):
    emg, force = trial(0, (0.2, 0.3, 1, 0.1, 0.2), rest=0.2)
    path = make_session(
        tmp_path / "s.h5", [(emg, force)], RATE_HZ, layout=Layout.on_muscles("ring", 5)
    )
    (row,) = cli("analyze", path, "--json").lines
    assert (row["motor_point"], row["best_sensor"]) == (None, "emg3")
    assert "different muscles" in row["reasons"]["innervation"]
    assert "emg3 follows the force best" in cli("locate", path).out
    assert "Dempster" not in cli("report", path, "--text").out


@pytest.mark.parametrize("fault", ["lifted", "flat"])
def test_a_recorded_fault_on_the_true_sensor_names_no_other(cli, tmp_path, fault):
    record = ("record", "--source", "simulator", "--speed", 0, "--duration", 10, "--seed", 71)
    cli(*record, "--out", tmp_path / "sound.h5")
    truth = cli("locate", tmp_path / "sound.h5", "--json").lines[0]["mark"]
    cli(*record, "--out", tmp_path / "s.h5", "--fault", f"{fault}:{truth}")
    (row,) = cli("locate", tmp_path / "s.h5", "--json").lines
    assert (row["sensor"], row["unjudged"]) == (None, [truth])


def test_a_counter_that_was_guessed_to_be_emg_stops_an_import_and_a_named_one_does_not(
    cli, tmp_path
):
    columns = np.column_stack((np.arange(12_000) % 256, TRIALS[0][1]))
    np.savetxt(csv := tmp_path / "a.csv", columns, "%g", ",", header="emg,force", comments="")
    command = ("import", csv, "--rate", 1000, "--time", "none", "--out", tmp_path / "s.h5")
    assert cli(*command).code == 1
    assert list(tmp_path.iterdir()) == [csv]
    assert "emg is a counter" in cli(*command, "--emg", "emg").err


def test_predict_says_what_is_wrong_with_its_input(cli, tmp_path):
    cli("analyze", make_session(tmp_path / "s.h5", TRIALS, RATE_HZ))
    new = make_session(
        tmp_path / "new.h5", faults.saturated(TRIALS, 0, RATE_HZ, share=0.1), RATE_HZ
    )
    done = cli("predict", tmp_path / "s.results", new, "--out", tmp_path / "f.csv")
    assert "Clipping in emg1" in done.err
