"""Locks on network shares, by the rules in flock(2), and files that are held open on Windows."""

import errno
import os
import sys
from contextlib import closing

import numpy as np
import pytest

from store.files import is_live, journal_path, lock, sharing
from store.journal import JournalWriter
from store.session import open_session, seal
from tests.support.sessions import header, make_session

linux = pytest.mark.skipif(sys.platform != "linux", reason="these are Linux's locks")
windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows holds on to open files")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "s.h5"


def recording(path):
    writer = JournalWriter.create(path, header())
    writer.append(np.ones((10, 4)))
    return closing(writer.journal)


@linux
def test_on_nfs_a_live_recording_is_told_from_an_interrupted_one(path, monkeypatch):
    def nfs(file, operation, flock=lock.fcntl.flock):
        if operation & lock.fcntl.LOCK_EX and not file.writable():
            raise OSError(errno.EBADF, "Bad file descriptor")
        flock(file, operation)

    monkeypatch.setattr(lock.fcntl, "flock", nfs)
    with recording(path):
        assert is_live(journal_path(path))
    assert not is_live(journal_path(path))


@linux
def test_on_a_windows_share_no_byte_of_a_live_journal_is_locked(path, tmp_path, monkeypatch):
    """There a lock bars readers, and `flock` locks every byte."""
    device = tmp_path.stat().st_dev
    (mounts := tmp_path / "mountinfo").write_text(
        f"36 25 {os.major(device)}:{os.minor(device)} / /mnt/lab rw shared:1 - cifs //nas/lab rw\n"
    )
    monkeypatch.setattr(lock, "_MOUNTS", mounts)
    fcntl = lock.fcntl
    with recording(path), journal_path(path).open("r+b") as other:
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(other, fcntl.LOCK_EX | fcntl.LOCK_NB, 1 << 40)
        assert is_live(journal_path(path))
        assert is_live(journal_path(path)), "closing another descriptor must not free it"
    assert not is_live(journal_path(path))


def test_a_disk_with_no_locks_is_refused_by_name_and_nothing_is_left(cli, path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    stored = make_session(path.with_name("old.h5"), [(np.ones(10), None)])
    call = (lock.msvcrt, "locking") if sys.platform == "win32" else (lock.fcntl, "flock")
    monkeypatch.setattr(*call, refuse)
    recorded = cli("record", "--source", "simulator", "--duration", 1, "--out", path)
    for outcome in (recorded, cli("amend", stored, "--note", "x")):
        assert (outcome.code, "cannot be locked" in outcome.err) == (1, True)
    found = cli("doctor", "--source", "serial", "--folder", path.parent, "--json").lines
    assert [line["status"] for line in found if line["check"] == "disk"] == ["problem"]
    assert list(path.parent.iterdir()) == [stored]


@windows
def test_a_journal_that_a_reader_keeps_is_warned_of_and_removed_later(cli, path, monkeypatch):
    monkeypatch.setattr(sharing, "_WAIT_S", 0)
    with recording(path) as journal, open_session(path):
        (warning,) = seal(journal).warnings
    assert "is whole" in warning and "open in another program" in warning
    assert (cli("recover", path).code, list(path.parent.iterdir())) == (0, [path])


@windows
def test_amending_an_open_session_names_the_cause_and_leaves_nothing(cli, path):
    before = make_session(path, [(np.ones(10), None)]).read_bytes()
    with open_session(path):
        outcome = cli("amend", path, "--note", "x")
    assert (outcome.code, "open in another program" in outcome.err) == (1, True)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


@windows
def test_a_reader_that_soon_lets_go_is_waited_for(path, monkeypatch):
    path.touch()
    with path.open("rb") as scanner:
        monkeypatch.setattr(sharing.time, "sleep", lambda seconds: scanner.close())
        sharing.once_closed(path, path.unlink)
    assert not path.exists()
