"""Training during a recording, and a subject's bar that EMG drives."""

import numpy as np
import pytest

from acquisition.ipc import Command, Estimate, Request
from acquisition.recorder import estimate as recorder_end
from acquisition.service.planning import plan_job
from gripline import open_session
from protocols.base.errors import GriplineError
from tests.support.processes import eventually, served

STEP = '[[steps]]\nid = "{}"\nkind = "trials"\ntitle = "T"\nrest_s = 0\ncountdown_s = 1\n{}\n'
TRAIN = STEP.format("train", "duration_s = 20\ncount = 2")
DRIVE = STEP.format("drive", 'duration_s = 4\nfeedback = "emg"')


def protocol(folder, *steps):
    (path := folder / "p.toml").write_text("".join(steps), encoding="utf-8")
    return str(path)


@pytest.fixture
def stand_in(monkeypatch):
    """In place of the process that trains, run this Python code."""
    python = recorder_end._COMMAND[0]
    return lambda code: monkeypatch.setattr(recorder_end, "_COMMAND", (python, "-c", code))


def test_a_step_waits_for_the_estimate_shows_it_and_stores_what_it_showed(tmp_path):
    path, seen = tmp_path / "s.h5", {}
    with served(path, protocol=protocol(tmp_path, TRAIN, DRIVE), speed=0) as client:

        def note(view):
            if view.step and view.phase and view.phase.name == "trial":
                seen[view.samples] = view.estimate
            return False

        client.wait_until(note)
    with open_session(path) as session:
        *trained, driven = session.trials
        shown, force, start = driven.shown, driven.force, driven.record.start
        assert [trial.shown for trial in trained] == [None, None]
        assert any("held-out fit is" in event.text for event in session.metadata.events)
    assert "training" not in {estimate.state for estimate in seen.values()}
    given = np.array([estimate.force for estimate in seen.values()], float)
    np.testing.assert_array_equal(shown[np.array(list(seen)) - start], given)
    known = np.isfinite(shown)
    assert np.corrcoef(shown[known], force[known])[0, 1] > 0.5


def test_if_training_dies_the_trial_runs_with_an_empty_bar_and_says_so(tmp_path, stand_in):
    stand_in("raise SystemExit(1)")
    steps = TRAIN.replace("20", "1"), DRIVE.replace("4", "1")
    with served(tmp_path / "s.h5", protocol=protocol(tmp_path, *steps), speed=0) as client:
        assert client.wait_until(lambda view: False).ending.sealed
    with open_session(tmp_path / "s.h5") as session:
        assert np.isnan(session.trials[-1].shown).all()
        said = " ".join(event.text for event in session.metadata.events)
    assert "estimate has stopped" in said
    assert "the bar had no EMG estimate" in said


def test_old_news_is_not_shown_and_a_move_stops_the_estimate(tmp_path, stand_in):
    stand_in("import time; time.sleep(60)")
    with served(tmp_path / "s.h5") as client:
        assert client.send(Command(verb="train")).estimate.state == "training"
        with pytest.raises(GriplineError, match="training already"):
            client.send(Command(verb="train"))
        news = Request(estimate=Estimate(state="running", force=2.0, training=1))
        eventually(lambda: client.ask(news).view.estimate.force == 2)
        view = client.wait_until(lambda view: view.estimate.force is None)
        assert "lags" in " ".join(view.notices)
        client.send(Command(verb="moved"))
        view = client.wait_until(lambda view: view.estimate.state == "failed")
        assert "sensors were moved" in view.estimate.trouble


def test_a_fault_in_the_estimate_does_not_end_the_recording(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_end.RigEstimate, "tick", lambda self: 1 / 0)
    with served(tmp_path / "s.h5", duration_s=1, speed=5) as client:
        view = client.wait_until(lambda view: False)
    assert (view.samples, view.ending.sealed, view.ending.error) == (2000, True, "")


def test_a_protocol_cannot_show_emg_before_it_has_grips_to_train_on(tmp_path):
    with pytest.raises(GriplineError, match="a step of grip trials to train on"):
        plan_job(None, source="simulator", protocol=protocol(tmp_path, DRIVE, TRAIN))
