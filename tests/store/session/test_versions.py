import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import gripline
from protocols.rigs.layout import Layout
from store.journal.frames import pack
from tests.support.sessions import make_session

FORMATS = Path(__file__).parents[1] / "formats"
TRIALS = [(np.ones((10, 2)), np.ones(10))] * 3


def stored(path):
    with h5py.File(path) as file:
        return file.attrs["format_version"], json.loads(file["metadata"][()])


def test_a_session_with_nothing_new_has_just_the_keys_of_format_1(tmp_path):
    version, written = stored(make_session(tmp_path / "s.h5", TRIALS))
    _, released = stored(FORMATS / "session-1.h5")
    assert version == 1
    assert list(written) == list(released)
    assert list(written["layout"]) == list(released["layout"])
    assert list(written["trials"][0]) == list(released["trials"][0])


@pytest.mark.parametrize(
    "fields",
    [{"layout": Layout.on_muscles("ring", 2)}, {"signal": "envelope"}, {"source": {"kind": "lsl"}}],
)
def test_a_new_key_or_a_new_value_makes_it_format_2(tmp_path, fields):
    assert stored(make_session(tmp_path / "s.h5", TRIALS, **fields))[0] == 2


def test_a_logged_move_starts_a_new_placement(cli, tmp_path):
    path = make_session(tmp_path / "s.h5", TRIALS)
    assert cli("amend", path, "--moved-before", 3).code == 0
    assert "logged already" in cli("amend", path, "--moved-before", 3).err
    assert "first trial after the move" in cli("amend", path, "--moved-before", 1).err
    assert stored(path)[0] == 2
    with gripline.open_session(path) as session:
        assert [session.metadata.placement_at(t.record.start) for t in session.trials] == [1, 1, 2]


@pytest.mark.parametrize("logged", [(2, 3), (3, 2)])
@pytest.mark.parametrize("taken_back", [(2, 3), (3, 2)])
def test_moves_are_taken_back_in_any_order_and_the_mark_returns(cli, tmp_path, logged, taken_back):
    def marks():
        with gripline.open_session(path) as session:
            return [session.metadata.mark_at(trial.record.start) for trial in session.trials]

    path = make_session(tmp_path / "s.h5", TRIALS, mark="emg1")
    for number in logged:
        assert cli("amend", path, "--moved-before", number).code == 0
    assert marks() == ["emg1", None, None]
    for number in taken_back:
        assert cli("amend", path, "--not-moved-before", number).code == 0
    assert marks() == ["emg1"] * 3
    assert "No move before trial 2" in cli("amend", path, "--not-moved-before", 2).err


def test_a_released_session_keeps_the_fingerprint_that_its_results_hold():
    with gripline.open_session(FORMATS / "session-1.h5") as session:
        as_in_0_1_0 = "7a24cf931dd1ac94415afaa9499cd8e3c3e608e4a114a330a9bfd6604dea4323"
        assert session.fingerprint == as_in_0_1_0


def test_a_journal_from_a_newer_gripline_is_refused_and_kept(cli, tmp_path):
    journal = tmp_path / "s.h5.journal"
    journal.write_bytes((FORMATS / "interrupted-1.h5.journal").read_bytes() + pack(9, 0, b"{}"))
    assert "newer gripline" in cli("recover", tmp_path / "s.h5").err
    assert journal.exists()
