import threading
from contextlib import contextmanager

import pytest
import wakepy

from acquisition.recorder import awake
from tests.support.sources import record_more, recording, stored, wait_until


@pytest.fixture
def sleeps(monkeypatch, tmp_path):
    (states := tmp_path / "state").write_text("freeze mem disk\n")
    monkeypatch.setattr(awake, "_SLEEP_STATES", states)


def test_the_computer_is_kept_awake_from_the_start_until_the_session_is_sealed(tmp_path):
    with recording(tmp_path / "s.h5", "simulator"):
        wait_until(lambda: [m.name for m in wakepy.global_modes() if m.active] == ["keep.running"])
    wait_until(lambda: not wakepy.global_modes())


def test_a_failure_is_one_warning_and_the_recording_goes_on(daq, tmp_path, monkeypatch, sleeps):
    monkeypatch.setenv("WAKEPY_FORCE_FAILURE", "1")
    daq.speed = 1
    with recording(path := tmp_path / "s.h5", "nidaq", rig=str(daq.rig_file(tmp_path))) as recorder:
        wait_until(lambda: any("awake" in notice for notice in recorder.view.notices))
        record_more(recorder, 0.2)
    _, metadata = stored(path)
    assert (sum("awake" in event.text for event in metadata.events), metadata.gaps) == (1, ())


def test_a_desktop_that_never_answers_holds_up_nothing(tmp_path, monkeypatch):
    answered = threading.Event()

    @contextmanager
    def silent(**options):
        answered.wait()
        yield

    monkeypatch.setattr(wakepy.keep, "running", silent)
    monkeypatch.setattr(awake, "_RELEASE_S", 0)
    with recording(path := tmp_path / "s.h5", "simulator") as recorder:
        record_more(recorder, 0.1)
    answered.set()
    assert len(stored(path)[0]) >= 200
