import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.base.errors import GriplineError
from protocols.log import Event, TrialRecord
from store.files import journal_path
from store.journal import Entry, JournalReader, JournalWriter, MissingHeaderError
from store.session import open_session, recover
from tests.support.sessions import header, make_session

BLOCK, BLOCKS = 50, 24
SAMPLES = np.arange(BLOCK * BLOCKS * 4, dtype=float).reshape(-1, 4)


def interrupted(path, blocks=BLOCKS, rows=BLOCK):
    """A journal as a kill leaves it, and the offsets between which each block lies."""
    writer, spans = JournalWriter.create(path, header()), []
    writer.log(Entry(trial=TrialRecord(number=1, start=0)))
    for start in range(0, blocks * rows, rows):
        if start == 2 * rows:
            writer.log(Entry(event=Event(sample=start, kind="mark", text="here")))
        before = writer.size
        writer.append(SAMPLES[start : start + rows])
        spans.append((before, before + 24 + rows * 32))
    writer.journal.close()
    return spans


def sealed(path):
    with open_session(path) as session:
        assert session.sealed
        return session.read(0, session.sample_count), session.metadata


def test_a_journal_cut_at_any_byte_gives_every_whole_block_before_the_cut(tmp_path):
    spans = interrupted(path := tmp_path / "s.h5", blocks=4, rows=3)
    journal = journal_path(path)
    whole = journal.read_bytes()
    for cut in range(len(whole) + 1):
        journal.write_bytes(whole[:cut])
        intact = 3 * sum(end <= cut for _, end in spans)
        try:
            reader = JournalReader(journal)
        except MissingHeaderError as error:
            assert (intact, error.has_samples) == (0, False)
        else:
            np.testing.assert_array_equal(reader.read(0, reader.sample_count), SAMPLES[:intact])
            reader.close()


def test_a_torn_tail_is_reported_and_the_open_trial_is_ended(tmp_path):
    spans = interrupted(path := tmp_path / "s.h5")
    with journal_path(path).open("r+b") as file:
        file.truncate(spans[-1][0] + 100)
    assert "last 100 bytes" in recover(path).warnings[0]
    samples, metadata = sealed(path)
    np.testing.assert_array_equal(samples, SAMPLES[:-BLOCK])
    assert metadata.trials[0].stop == len(samples)
    assert "recovered from its journal" in metadata.warnings[0]


@given(at=st.integers(0, 30_000), length=st.sampled_from([1, 512, 4096]))
def test_damage_costs_only_the_blocks_that_it_touches(tmp_path_factory, at, length):
    spans = interrupted(path := tmp_path_factory.mktemp("damage") / "s.h5")
    data = bytearray(journal_path(path).read_bytes())
    data[at : at + length] = bytes(byte ^ 0xFF for byte in data[at : at + length])
    journal_path(path).write_bytes(data)

    assert recover(path).warnings
    samples, metadata = sealed(path)
    lost = np.repeat([start < at + length and at < end for start, end in spans], BLOCK)
    np.testing.assert_array_equal(samples, np.where(lost[:, None], np.nan, SAMPLES))
    assert [n for gap in metadata.gaps for n in range(gap.start, gap.stop)] == list(
        np.flatnonzero(lost)
    )
    assert "here" in [event.text for event in metadata.events]
    assert path.with_name("s.h5.journal.damaged").read_bytes() == data


def test_a_kill_between_naming_the_file_and_removing_the_journal_is_finished(tmp_path):
    interrupted(path := tmp_path / "s.h5")
    shutil.copy(journal_path(path), tmp_path / "copy")
    recover(path)
    before = path.read_bytes()
    (tmp_path / "copy").rename(journal_path(path))
    recover(path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_another_file_under_the_sessions_name_is_never_overwritten(tmp_path):
    interrupted(path := tmp_path / "s.h5")
    make_session(tmp_path / "other.h5", [(np.ones(9), None)]).rename(path)
    before = path.read_bytes()
    with pytest.raises(GriplineError, match="not this journal's session"):
        recover(path)
    recover(path, out=tmp_path / "rescued.h5")
    assert recover(path, out=tmp_path / "rescued.h5") is None
    np.testing.assert_array_equal(sealed(tmp_path / "rescued.h5")[0], SAMPLES)
    assert path.read_bytes() == before


def test_a_file_that_does_not_read_back_leaves_the_journal_in_place(tmp_path, monkeypatch):
    def unreadable(path):
        raise GriplineError("it does not read back")

    interrupted(path := tmp_path / "s.h5")
    monkeypatch.setattr("store.session.writer.verify_file", unreadable)
    with pytest.raises(GriplineError, match="read back"):
        recover(path)
    assert list(tmp_path.iterdir()) == [journal_path(path)]


def test_nothing_to_recover_is_said(cli, tmp_path):
    outcome = cli("recover", tmp_path / "absent.h5")
    assert (outcome.code, "nothing to recover" in outcome.err) == (1, True)
