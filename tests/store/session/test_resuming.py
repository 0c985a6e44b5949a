"""Carrying on with a sealed session. Whatever stops it, the file is the old one or the new one."""

import hashlib
import os
import shutil
from itertools import count

import numpy as np
import pytest

from protocols.base.errors import GriplineError
from protocols.rigs.rig import RIGS
from store.files import journal_path
from store.journal import Entry
from store.metadata import EarlierChecksum, Segment
from store.session import amend, open_session, recover, seal, verify_file, write_session
from store.session.resuming import reopen
from tests.support.sessions import header, make_session

ALL = np.random.default_rng(0).standard_normal((900, 4))
OLD, NEW = ALL[:500], ALL[500:]


def sha256(samples):
    return hashlib.sha256(samples.tobytes()).hexdigest()


def samples_of(path):
    with open_session(path) as session:
        return session.read(0, session.sample_count)


def carried_on(path, samples=NEW):
    writer = reopen(path)
    writer.log(Entry(segment=Segment(start=writer.sample_count)))
    writer.append(samples)
    writer.sync()
    return writer


@pytest.fixture
def path(tmp_path):
    rig = RIGS.load("line3").model_copy(update={"backup_folder": str(tmp_path / "backup")})
    trials = [(OLD[:, :3], OLD[:, 3])]
    path = make_session(tmp_path / "lab/s.h5", trials, rig=rig, source={"kind": "simulator"})
    shutil.copytree(path.parent, tmp_path / "backup")
    return path


def test_it_only_appends_and_every_earlier_checksum_stays(cli, path, tmp_path):
    before = path.read_bytes()
    writer = carried_on(path, NEW[:100])
    assert path.read_bytes() == before
    np.testing.assert_array_equal(samples_of(path), ALL[:600])
    assert cli("list", path.parent, "--json").lines[0]["state"] == "recording"
    assert "not sealed" in cli("amend", path, "--note", "x").err
    seal(writer.journal)
    assert seal(carried_on(path, NEW[100:]).journal).warnings == ()

    assert verify_file(path) == verify_file(tmp_path / "backup/s.h5") == sha256(ALL)
    (info,) = cli("info", path, "--json").lines
    assert info["earlier_checksums"] == [{"stop": n, "sha256": sha256(ALL[:n])} for n in (500, 600)]
    assert [segment["start"] for segment in info["segments"]] == [0, 500, 600]
    assert (len(info["trials"]), info["gaps"]) == (1, [])
    assert sha256(OLD) in cli("info", path).out
    assert list(path.parent.iterdir()) == [path]


def test_a_file_whose_earlier_range_has_changed_does_not_verify(tmp_path):
    earlier = (EarlierChecksum(stop=500, sha256=sha256(OLD)),)
    with pytest.raises(GriplineError, match="from before it was resumed"):
        write_session(tmp_path / "s.h5", header(earlier_checksums=earlier), [ALL[::-1]])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it ends a forked process")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_step_leaves_the_old_session_or_the_new_one(path, tmp_path):
    """The process dies, with no tidying, before its n-th call that changes the disk."""
    before, outcomes = path.read_bytes(), set()
    for step in count():
        path.write_bytes(before)
        (tmp_path / "backup/s.h5").write_bytes(before)
        if not (child := os.fork()):
            _resume_and_die(path, step)
        killed = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert killed in (0, 9)

        found = verify_file(path)
        assert path.read_bytes() == before or found == sha256(ALL)
        assert verify_file(tmp_path / "backup/s.h5") in (sha256(OLD), sha256(ALL))
        recover(path)
        recovered = verify_file(path)
        assert recovered == verify_file(tmp_path / "backup/s.h5")
        outcomes.add((found, recovered))
        if not killed:
            break
    old, new = sha256(OLD), sha256(ALL)
    assert outcomes == {(old, old), (old, new), (new, new)}
    assert not any(tmp_path.rglob(".*"))


def _resume_and_die(path, step):
    calls = count()

    def fatal(function):
        return lambda *a, **k: os._exit(9) if next(calls) == step else function(*a, **k)

    try:
        for name in ("fsync", "replace", "unlink", "chown"):
            setattr(os, name, fatal(getattr(os, name)))
        seal(carried_on(path).journal)
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.parametrize("kept", [0, 100])
def test_a_journal_cut_inside_its_header_changes_nothing_and_blocks_nothing(path, kept):
    reopen(path).journal.close()
    os.truncate(journal_path(path), kept)
    np.testing.assert_array_equal(samples_of(path), OLD)
    seal(carried_on(path).journal)
    assert verify_file(path) == sha256(ALL)


def test_a_resumed_session_that_was_interrupted_carries_on_again(cli, path):
    carried_on(path, NEW[:100]).journal.close()
    assert cli("list", path.parent, "--json").lines[0]["state"] == "interrupted"
    assert "also has a journal" in cli("verify", path).err
    seal(carried_on(path, NEW[100:]).journal)
    assert verify_file(path) == sha256(ALL)


def test_the_new_part_outlives_the_loss_of_the_first(cli, path, tmp_path):
    carried_on(path).journal.close()
    path.unlink()
    assert "Put it or its backup copy back" in cli("recover", path).err
    assert "are a gap" in cli("recover", path, "--out", tmp_path / "part.h5").err
    np.testing.assert_array_equal(samples_of(tmp_path / "part.h5"), np.vstack([OLD * np.nan, NEW]))


def test_a_session_corrected_for_swapped_cables_is_not_resumed(path):
    amend.amend(path, amend.swap_cables("emg1", "emg2"))
    with pytest.raises(GriplineError, match="swapped cables"):
        reopen(path)
    assert list(path.parent.iterdir()) == [path]
