"""Real recorder processes, hung up on, starved of disk and killed."""

import os
import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from acquisition.ipc import Command, connect, interrupted
from acquisition.service.launching import launch
from acquisition.service.planning import plan_job, resuming_job
from store.files import is_live, journal_path
from store.session import open_session
from tests.support.processes import (
    eventually,
    last_saved,
    recording,
    saved_beyond,
    served,
    simulated,
)

posix = pytest.mark.skipif(sys.platform == "win32", reason="these signals and limits are POSIX's")
PROTOCOL = """
[[steps]]
id = "skin"
kind = "form"
title = "Skin"
checklist = ["Clean"]
[[steps]]
id = "grips"
kind = "trials"
title = "Grips"
count = 2
duration_s = 4
countdown_s = 1
"""


def assert_holds(path, saved):
    """It is sealed, with at least `saved` samples, and each is the source's."""
    with open_session(path) as session:
        assert session.sealed
        assert session.sample_count >= saved > 0
        samples = session.read(0, session.sample_count)
        np.testing.assert_array_equal(samples, simulated(len(samples)))
        assert session.trials[0].record.stop == len(samples)
        return session.metadata


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_seals_the_file(tmp_path, name):
    with recording(path := tmp_path / "s.h5") as process:
        saved = saved_beyond(process, 0)
        process.send_signal(getattr(signal, name))
        process.send_signal(getattr(signal, name))
        out, err = process.communicate()
    assert (process.returncode, err) == (0, "")
    assert not assert_holds(path, max(saved, last_saved(out))).warnings
    assert not journal_path(path).exists()


def test_a_hang_up_and_a_closed_pipe_do_not_end_it(tmp_path):
    with recording(path := tmp_path / "s.h5", "--duration", 6, "--speed", 4) as process:
        saved_beyond(process, 0)
        process.stdout.close()
        process.stderr.close()
        if sys.platform != "win32":
            process.send_signal(signal.SIGHUP)
        assert process.wait() == 0
    assert_holds(path, 12_000)


@posix
def test_it_records_with_its_streams_closed_from_the_start(tmp_path):
    closed = {"preexec_fn": lambda: os.closerange(0, 3), "stdout": None, "stderr": None}
    with recording(path := tmp_path / "s.h5", "--duration", 2, "--speed", 0, **closed) as process:
        assert process.wait() == 0
    assert_holds(path, 4000)


@pytest.mark.parametrize("seed", range(3))
def test_a_kill_at_a_random_moment_loses_no_saved_sample_or_mark(cli, tmp_path, seed):
    with recording(path := tmp_path / "s.h5", "--speed", 20) as process:
        saved = saved_beyond(process, 0)
        assert cli("mark", "before the kill").code == 0
        time.sleep(random.Random(seed).uniform(0, 0.6))
        process.kill()
        saved = max(saved, last_saved(process.communicate()[0]))
    assert interrupted() == [path]
    assert "gripline recover" in cli("status").err
    assert cli("recover", path, "--json").lines[0]["recovered"] is True
    sealed = path.read_bytes()
    assert cli("recover", path, "--json").lines[0]["recovered"] is False
    assert path.read_bytes() == sealed
    assert "before the kill" in [event.text for event in assert_holds(path, saved).events]


def test_a_kill_while_sealing_loses_nothing(cli, tmp_path):
    with recording(path := tmp_path / "s.h5", "--duration", 40, "--speed", 0) as process:
        while process.poll() is None and not any(tmp_path.glob(".*.part")):
            pass
        process.kill()
    assert cli("recover", path).code == 0
    assert_holds(path, 80_000)
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_a_full_disk_stops_it_with_all_saved_data_readable(cli, tmp_path):
    import resource

    full = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (700_000, 700_000))}
    with recording(path := tmp_path / "s.h5", "--speed", 0, **full) as process:
        out, err = process.communicate()
    assert (process.returncode, "Traceback" in err) == (1, False)
    assert "cannot be written: File too large" in err
    with open_session(path) as session:
        assert session.sample_count >= last_saved(out) > 20_000
    assert cli("recover", path).code == 0
    assert_holds(path, last_saved(out))


def test_a_detached_recorder_outlives_the_process_group_that_started_it(cli, tmp_path):
    with recording(path := tmp_path / "s.h5", "--detach", start_new_session=True) as process:
        out, _ = process.communicate()
    if sys.platform != "win32":
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, signal.SIGHUP)
    try:
        eventually(lambda: cli("status", "--json").lines[0]["saved"] > last_saved(out))
    finally:
        stopped = cli("stop", "--json")
    assert_holds(path, stopped.lines[0]["saved"])


def test_what_stops_a_detached_recorder_is_told_to_whoever_started_it(cli, tmp_path):
    source, path = f"replay:{tmp_path / 'absent.h5'}", tmp_path / "s.h5"
    outcome = cli("record", "--detach", "--source", source, "--out", path)
    assert (outcome.code, "absent.h5" in outcome.err, list(tmp_path.iterdir())) == (1, True, [])


def test_after_a_kill_the_protocol_carries_on_in_a_new_segment(tmp_path):
    (protocol := tmp_path / "p.toml").write_text(PROTOCOL)
    path = tmp_path / "s.h5"
    first = launch(
        plan_job(path, source="simulator", protocol=str(protocol), attended=True, speed=4)
    )
    with first.client as client:
        client.send(Command(verb="next", answers={"Clean": True}))
        client.send(Command(verb="next"))
        client.wait_until(lambda view: view.phase.name == "review")
        client.send(Command(verb="next"))
        killed = client.wait_until(lambda v: v.phase.name == "trial" and v.samples > v.phase.start)
        os.kill(first.pid, 9)
    eventually(lambda: not is_live(journal_path(path)))

    launch(resuming_job(path).model_copy(update={"speed": 0})).client.close()
    with connect() as client:
        assert client.view().phase.label == "Grips 2 of 2"
        client.send(Command(verb="next"))
        client.wait_until(lambda view: view.phase.name == "review")
        assert client.send(Command(verb="next")).phase.name == "finish"
        client.send(Command(verb="next"))
        assert client.wait_until(lambda view: False).ending.sealed
    with open_session(path) as session:
        stored = session.metadata
    assert [trial.status for trial in stored.trials] == ["accepted", "excluded", "accepted"]
    assert [step.outcome for step in stored.steps] == ["done", "done"]
    assert stored.segments[1].start == stored.trials[1].stop >= killed.samples


def test_resuming_keeps_the_reason_of_an_early_end_in_the_log(tmp_path):
    (protocol := tmp_path / "p.toml").write_text(PROTOCOL)
    path = tmp_path / "s.h5"
    with served(path, protocol=str(protocol), attended=True) as client:
        client.wait_until(lambda view: view.samples > 0)
        client.send(Command(verb="stop", text="a fire alarm"))
    with launch(resuming_job(path)).client as client:
        resumed_at = client.view().samples
        client.wait_until(lambda view: view.samples > resumed_at)
        client.send(Command(verb="stop", text="the test is over"))
        assert client.wait_until(lambda view: False).ending.sealed
    with open_session(path) as session:
        first, events = session.metadata.steps[0], session.metadata.events
    assert first.reason == "the test is over"
    assert f"{first.title} had been left unfinished: a fire alarm" in [e.text for e in events]


def test_the_recorder_loads_neither_a_compiler_nor_the_tui(tmp_path):
    script = (
        "import sys; from gripline._cli import run;"
        "run(['record', '--source=simulator', '--duration=1', '--speed=0', '--out=s.h5']);"
        "print({'numba', 'scipy', 'textual', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1] == "set()"
