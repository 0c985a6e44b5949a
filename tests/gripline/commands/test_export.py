import os
import subprocess
import sys

import numpy as np
import pytest

from tests.support.sessions import make_session


@pytest.fixture
def session(tmp_path):
    return make_session(tmp_path / "S.h5", [(np.arange(900.0), None)], subject="a")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_export_lies_beside_its_session_and_lists_its_files(cli, session, tmp_path):
    (line,) = cli("export", session, "--format", "csv", "--json").lines
    assert line["out"] == str(tmp_path / "S.csv")
    assert set(line["files"]) == {str(path) for path in tmp_path.iterdir() if path != session}


@pytest.mark.parametrize("name", ["csv", "mat", "edf", "bids"])
def test_nothing_is_overwritten(cli, session, tmp_path, name):
    assert cli("export", session, "--format", name).code == 0
    before = contents(tmp_path)
    assert "already exists" in cli("export", session, "--format", name).err
    assert cli("export", session, "--format", name, "--out", session).code == 1
    assert contents(tmp_path) == before


def test_a_file_in_the_way_of_a_side_file_stops_the_whole_export(cli, session, tmp_path):
    (tmp_path / "S.events.csv").write_text("mine")
    before = contents(tmp_path)
    assert (cli("export", session, "--format", "csv").code, contents(tmp_path)) == (1, before)


def test_one_bad_session_does_not_stop_the_rest(cli, session, tmp_path):
    done = cli(
        "export", tmp_path / "no.h5", session, "--format", "edf", "--out", tmp_path / "o", "--json"
    )
    assert (done.code, ["error" in line for line in done.lines]) == (1, [True, False])
    assert [path.name for path in (tmp_path / "o").iterdir()] == ["S.edf"]


def test_several_sessions_need_a_folder(cli, session):
    assert cli("export", session, session, "--format", "csv", "--out", "one.csv").code == 2


def test_a_full_disk_is_a_message_and_leaves_nothing(session, tmp_path):
    """In a child, since HDF5 by itself would crash the process."""
    resource = pytest.importorskip("resource", reason="a limit on file size is POSIX's")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "gripline", "export", session, "--format", "nwb"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
        env={**os.environ, "PYNWB_NO_CACHE_DIR": "1"},
    )
    assert (done.returncode, done.stderr.startswith("Error: Cannot write")) == (1, True)
    assert list(tmp_path.iterdir()) == [session]


def test_a_missing_extra_is_named(cli, session, monkeypatch):
    monkeypatch.delitem(sys.modules, "store.exporters.writers.nwb", raising=False)
    monkeypatch.setitem(sys.modules, "pynwb", None)
    assert "`nwb` extra" in cli("export", session, "--format", "nwb").err
