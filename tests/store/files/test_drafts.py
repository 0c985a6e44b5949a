import os
import signal
import stat
import subprocess
import sys

import pytest

from store.files import atomic_file

posix = pytest.mark.skipif(sys.platform == "win32", reason="these signals and owners are POSIX's")
WRITER = """
import pathlib, sys
from store.files import atomic_file
with atomic_file(pathlib.Path(sys.argv[1]), replace=False) as draft:
    draft.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


def write(path, text="new"):
    with atomic_file(path, replace=True) as draft:
        draft.write_text(text)


@pytest.fixture
def writer(tmp_path):
    command = [sys.executable, "-P", "-c", WRITER, tmp_path / "slow.txt"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert any(tmp_path.glob(".*.part"))
        yield process
        process.kill()


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_writer_that_is_told_to_end_leaves_nothing(tmp_path, writer, name):
    writer.send_signal(number := getattr(signal, name))
    assert (writer.wait(), list(tmp_path.iterdir())) == (-number, [])


def test_the_next_writer_removes_a_killed_writers_draft_but_not_a_living_ones(tmp_path, writer):
    write(tmp_path / "other.txt")
    assert any(tmp_path.glob(".*.part"))
    writer.kill()
    writer.wait()
    write(tmp_path / "other.txt")
    assert [path.name for path in tmp_path.iterdir()] == ["other.txt"]


def test_a_draft_with_no_lock_goes_only_once_it_is_old(tmp_path):
    names = [".fresh.h5.0123abcd.part", ".mine.part", ".old.h5.0123abcd.part"]
    for name in names:
        (tmp_path / name).touch()
    for name in names[1:]:
        os.utime(tmp_path / name, (0, 0))
    write(tmp_path / "other.txt")
    assert sorted(path.name for path in tmp_path.glob(".*")) == names[:2]


@posix
@pytest.mark.parametrize("may_give_away", [True, False], ids=["root", "a colleague"])
def test_a_replaced_file_keeps_its_owner_group_and_mode(tmp_path, monkeypatch, may_give_away):
    if os.geteuid():
        pytest.skip("only root can make a file of another user's")
    write(path := tmp_path / "s.txt", "the old, longer text")
    os.chown(path, 1234, 5678)
    path.chmod(0o660)

    def refuse(*_):
        raise PermissionError

    if not may_give_away:
        monkeypatch.setattr(os, "chown", refuse)
    write(path)
    found = path.stat()
    assert (found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode)) == (1234, 5678, 0o660)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("new", [path])
