"""The recorder and its channel, on threads of this process."""

import errno
import os
import shutil
import socket
import stat
import sys
from multiprocessing import connection
from pathlib import Path

import numpy as np
import pytest

from acquisition.ipc import Client, Command, Request, registry_folder
from acquisition.recorder import viewers
from processing.quality import SignalChecker
from protocols.base.errors import GriplineError
from protocols.rigs.rig import RIGS
from store.journal import JournalWriter
from store.session import open_session
from tests.support.processes import eventually, served, simulated

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has pipes, not socket files")
TWO_GRIPS = (
    '[[steps]]\nid = "g"\nkind = "trials"\ntitle = "G"\ncount = 2\nduration_s = 2\nrest_s = 60\n'
)


def stored(path):
    with open_session(path) as session:
        return session.read(0, session.sample_count), session.metadata


def test_a_recording_without_a_protocol_is_one_trial_of_the_sources_samples(cli, tmp_path):
    path = tmp_path / "new" / "s.h5"
    asked = ("--rig", "grid9", "--seed", 4, "--duration", 2.5, "--speed", 0, "--json")
    outcome = cli("record", "--source", "simulator", "--out", path, *asked)
    samples, metadata = stored(path)
    np.testing.assert_array_equal(samples, simulated(5000, 4, "grid9"))
    assert [(trial.start, trial.stop, trial.kind) for trial in metadata.trials] == [
        (0, 5000, "grip")
    ]
    assert (outcome.lines[-1]["saved"], outcome.lines[-1]["sealed"]) == (5000, True)
    assert [file.name for file in path.parent.iterdir()] == ["s.h5"]


def test_status_mark_and_stop_reach_a_running_recorder(cli, tmp_path):
    with served(path := tmp_path / "s.h5") as client:
        client.wait_until(lambda view: view.saved > 0)
        assert cli("status", "--json").lines[0]["session"] == str(path)
        sample = cli("mark", "--json", "-[b]é👍").lines[0]["sample"]
        assert cli("info", path, "--json").lines[0]["sealed"] is False
        assert cli("stop", "--json").lines[0]["sealed"] is True
    marks = [(event.sample, event.text) for event in stored(path)[1].events]
    assert marks == [(sample, "-[b]é👍")]
    assert (cli("status").code, cli("stop").code) == (1, 1)


def test_a_viewer_that_asks_only_after_the_end_still_learns_it(cli, tmp_path):
    with served(tmp_path / "s.h5") as client:
        client.wait_until(lambda view: view.saved > 0)
        slow = Client(client.listing)
    with slow:
        assert slow.view().ending.sealed
        with pytest.raises(GriplineError, match="has ended"):
            slow.send(Command(verb="mark"))


@posix
@pytest.mark.parametrize("mishap", [shutil.rmtree, lambda folder: folder.rename(f"{folder}2")])
def test_a_recording_survives_its_folder_being_deleted_or_renamed(cli, tmp_path, mishap):
    with served(path := tmp_path / "study" / "s.h5") as client:
        saved = client.wait_until(lambda view: view.saved > 0).saved
        mishap(path.parent)
        assert "moved or deleted" in cli("stop").err
    np.testing.assert_array_equal(stored(path)[0][:saved], simulated(saved))


def test_two_recorders_cannot_take_one_file_nor_recovery_a_live_one(cli, tmp_path):
    with served(path := tmp_path / "s.h5") as client:
        second = cli("record", "--source", "simulator", "--out", path)
        recovery = cli("recover", path)
        assert (second.code, recovery.code) == (1, 1)
        assert "is being recorded" in second.err
        assert "is being recorded now" in recovery.err
        client.wait_until(lambda view: view.saved > 0)
    before = path.read_bytes()
    assert "never overwritten" in cli("record", "--source", "simulator", "--out", path).err
    assert path.read_bytes() == before


def test_with_two_recordings_a_command_must_say_which(cli, tmp_path):
    with served(tmp_path / "a.h5"), served(tmp_path / "b.h5"):
        assert "Name one of them" in cli("mark", "x").err
        assert cli("mark", "x", "--session", tmp_path / "b.h5").code == 0
        assert len(cli("status", "--json").lines) == 2


@posix
def test_a_frozen_viewer_and_a_silent_caller_cost_no_sample(tmp_path):
    with served(path := tmp_path / "s.h5", speed=20) as client:
        frozen, silent = Client(client.listing), socket.socket(socket.AF_UNIX)
        silent.connect(client.listing.address)
        start = client.wait_until(lambda view: view.samples > 20_000).samples
        for _ in range(30):  # Far more answers than the socket can hold, and none is read.
            frozen._link.send_bytes(Request(bins_from=0).model_dump_json().encode())
        with Client(client.listing) as newcomer:
            newcomer.wait_until(lambda view: view.saved > start + 20_000)
        frozen.close()
        silent.close()
    samples, metadata = stored(path)
    np.testing.assert_array_equal(samples, simulated(len(samples)))
    assert not metadata.gaps


@posix
@pytest.mark.parametrize("depth", [0, 8])
def test_only_its_user_can_reach_a_recorder(tmp_path, monkeypatch, depth):
    monkeypatch.setenv("GRIPLINE_HOME", str(tmp_path.joinpath(*["a-long-folder-name"] * depth)))
    with served(tmp_path / "s.h5") as client:
        for folder in (registry_folder(), Path(client.listing.address).parent):
            assert stat.S_IMODE(folder.stat().st_mode) == 0o700
        with pytest.raises(connection.AuthenticationError):
            connection.Client(client.listing.address, authkey=b"a guess")
        assert client.view().state == "recording"


def test_when_the_operators_link_drops_the_trial_ends_and_the_protocol_waits(tmp_path, monkeypatch):
    monkeypatch.setattr(viewers, "_OPERATOR_GONE_S", 0.1)
    (protocol := tmp_path / "p.toml").write_text(TWO_GRIPS)
    path = tmp_path / "s.h5"
    with served(path, protocol=str(protocol), attended=True, speed=5) as client:
        client.send(Command(verb="next"))
        client.wait_until(lambda view: view.phase.name == "trial")
        client.ask(Request(viewer="the operator"))
        eventually(lambda: client.ask(Request(viewer="an onlooker")).view.paused)
        waiting = client.wait_until(lambda view: view.phase.name == "review")
        later = client.wait_until(lambda view: view.samples > waiting.samples + 400)
        assert later.phase == waiting.phase
    metadata = stored(path)[1]
    assert [(trial.status, trial.stop - trial.start) for trial in metadata.trials] == [
        ("excluded", 4000)
    ]
    assert any("link dropped" in event.text for event in metadata.events)


@pytest.mark.parametrize(("free", "warned"), [(2 * 10**12, False), (3_000_000, True)])
def test_the_disk_warning_goes_by_the_data_rate(cli, tmp_path, monkeypatch, free, warned):
    usage = shutil.disk_usage(tmp_path)._replace(free=free)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    asked = ("--duration", 30, "--speed", 0, "--out", tmp_path / "s.h5")
    outcome = cli("record", "--source", "simulator", *asked)
    # 4 channels × 2000 Hz × 8 bytes, and as much again to seal: 3 MB last 23 s.
    assert (outcome.code, "room for only 23 s" in outcome.err) == (0, warned)


def test_a_failed_sync_ends_the_recording_and_counts_nothing_more_as_saved(tmp_path, monkeypatch):
    def fail(writer):
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    with served(tmp_path / "s.h5") as client:
        client.wait_until(lambda view: view.saved > 0)
        monkeypatch.setattr(JournalWriter, "sync", fail)
        view = client.wait_until(lambda view: False)
    assert os.strerror(errno.EIO) in view.ending.error
    assert view.saved < view.samples == len(stored(tmp_path / "s.h5")[0])


def test_a_fault_in_the_quality_checks_does_not_end_the_recording(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(SignalChecker, "feed", lambda checker, block: 1 / 0)
    path = tmp_path / "s.h5"
    outcome = cli("record", "--source", "simulator", "--duration", 3, "--speed", 0, "--out", path)
    assert (outcome.code, "quality checks failed" in outcome.err) == (0, True)
    np.testing.assert_array_equal(stored(path)[0], simulated(6000))


@pytest.mark.parametrize("reachable", [True, False])
def test_the_rigs_second_folder_gets_a_verified_copy_or_a_warning(cli, tmp_path, reachable):
    backup, path = tmp_path / "backup", tmp_path / "s.h5"
    if not reachable:
        backup.write_text("a file is in the way")
    text = f"backup_folder = '{backup}'\n" + RIGS.find("line3").read_text(encoding="utf-8")
    (rig := tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    asked = ("--rig", rig, "--duration", 1, "--speed", 0, "--out", path)
    outcome = cli("record", "--source", "simulator", *asked)
    assert (outcome.code, "No copy was made" in outcome.err) == (0, not reachable)
    assert not reachable or (backup / "s.h5").read_bytes() == path.read_bytes()


def test_a_plain_recording_starts_a_new_trial_at_a_change_of_gain(tmp_path):
    with served(path := tmp_path / "s.h5", speed=10) as client:
        client.wait_until(lambda view: view.samples > 0)
        at = client.send(Command(verb="gain", gain=100)).samples
        with pytest.raises(GriplineError, match="no sensor 'emg9'"):
            client.send(Command(verb="gain", gain=100, channel="emg9"))
        eventually(lambda: client.view().samples > at)
    first, second = stored(path)[1].trials
    assert (first.stop, second.start, second.gains) == (at, at, (100, 100, 100))


@pytest.mark.parametrize(
    "wrong",
    [
        ("--source", "simulater"),
        ("--source", "replay"),
        ("--source", "simulator", "--duration", "0"),
        ("--source", "simulator", "--duration", "nan"),
        ("--source", "simulator", "--speed", "-1"),
        ("--source", "simulator", "--fault", "gremlins"),
        ("--source", "simulator", "--out", "caf\udce9.h5"),
        ("--source", "simulator", "--out", "x" * 244),
    ],
)
def test_wrong_usage_exits_2_and_leaves_no_file(cli, tmp_path, monkeypatch, wrong):
    monkeypatch.chdir(tmp_path)
    outcome = cli("record", *wrong, *("--out", "s.h5") * ("--out" not in wrong))
    assert (outcome.code, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
