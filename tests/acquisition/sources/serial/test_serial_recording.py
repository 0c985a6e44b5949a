"""Through pyserial, from a board on a pseudo-terminal."""

import time

import numpy as np
import pytest

from acquisition.sources.serial import rate
from processing.quality import ChannelSpec, SignalSpec
from processing.quality.recent import RecentSignal
from store.session import open_session
from tests.support.sources import record_more, recording, stored, wait_until

COLUMNS = ["counter", "emg", "force"]


def numbered(n):
    return f"{n % 256},{n},{-n}"


@pytest.fixture
def record(cli, board, tmp_path):
    def run(rig, seconds=0.5):
        arguments = ("--rig", rig, "--duration", seconds, "--out", tmp_path / "s.h5")
        return cli("record", "--source", f"serial:{board.port}", *arguments)

    return run


def test_columns_are_stored_by_role_in_no_assumed_unit(board, record, tmp_path):
    board.keep_printing(lambda n: f"f:{-n} t:{1250 * n} x:9 a:{n + 0.5} e:{n}", 800)
    assert record(board.rig(["force", "micros", "skip", "auxiliary", "emg"])).code == 0
    samples, metadata = stored(tmp_path / "s.h5")
    counts = samples[0, 0] + np.arange(400)
    assert np.array_equal(samples, np.column_stack([counts, -counts, counts + 0.5]))
    assert [(c.unit, c.gain, c.limits) for c in metadata.channels] == [("", None, None)] * 3
    assert (metadata.rate_hz, metadata.gaps, metadata.warnings) == (800, (), ())


def test_lost_and_torn_lines_are_gaps_of_their_true_length(board, record, tmp_path):
    def faulty(n):
        return {100: "10", 200: None, 201: None, 202: None}.get(n % 250, numbered(n))

    board.keep_printing(faulty, 1000)
    assert record(board.rig(COLUMNS, rate_hz=1000, baud=9600)).code == 0
    samples, metadata = stored(tmp_path / "s.h5")
    counts = samples[0, 0] + np.arange(500)
    expected = np.where(np.isin(counts % 250, [100, 200, 201, 202]), np.nan, counts)
    np.testing.assert_array_equal(samples[:, 0], expected)
    assert sorted(gap.stop - gap.start for gap in metadata.gaps) == [1, 1, 3, 3]
    assert "9600 baud cannot carry 1000 lines" in metadata.warnings[0]


@pytest.mark.parametrize(("fault", "cause"), [("reset", "was reset"), ("cable", "was unplugged")])
def test_a_reset_or_a_pulled_cable_is_a_gap_and_a_new_segment(board, tmp_path, fault, cause):
    board.keep_printing(lambda n: f"{n + 5000},{n + 5000},0", 1000)
    rig = str(board.rig(COLUMNS, rate_hz=1000))
    with recording(tmp_path / "s.h5", f"serial:{board.port}", rig=rig) as recorder:
        record_more(recorder, 0.3)
        board.stop_printing()
        if fault == "cable":
            board.unplug()
            wait_until(lambda: recorder.view.state == "lost")
            board.plug()
        time.sleep(0.4)
        board.keep_printing(lambda n: f"{n - 1},{n - 1},0" if n else "Sketch ready", 1000)
        wait_until(lambda: recorder.sink.session_log.gaps)
        record_more(recorder, 0.1)
    samples, metadata = stored(tmp_path / "s.h5")
    (gap,) = metadata.gaps
    assert cause in gap.cause and gap.lost_s >= 0.3
    assert gap.stop - gap.start == pytest.approx(1000 * gap.lost_s, abs=1)
    assert [segment.start for segment in metadata.segments] == [0, gap.stop]
    assert set(np.diff(samples[: gap.start, 0])) == set(np.diff(samples[gap.stop :, 0])) == {1}


def test_without_a_counter_it_warns_that_losses_cannot_be_seen(board, record):
    board.keep_printing(str, 1000)
    assert "lost lines cannot be seen" in record(board.rig(["emg"], rate_hz=1000), 0.1).err


def test_a_rate_that_is_not_stated_is_timed_and_never_assumed(board, record, tmp_path):
    board.keep_printing(numbered, 500)
    assert "was timed for a few seconds only" in record(board.rig(COLUMNS), 0.1).err
    assert stored(tmp_path / "s.h5")[1].rate_hz == pytest.approx(500, rel=0.1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (None, "Nothing comes from"),
        ("1,2", "prints 2 numbers on a line ('1,2'), but serial.columns lists 3"),
        ("\xa5\x5a\xfe\x80", "is not text at 1000000 baud"),
        ("sensor not found", "sends 'sensor not found'"),
    ],
)
def test_a_board_that_sends_something_else_is_explained(board, record, monkeypatch, line, message):
    monkeypatch.setattr(rate, "PATIENCE_S", 0.5)
    board.keep_printing(lambda n: line, 200)
    done = record(board.rig(COLUMNS))
    assert done.code == 1 and message in done.err


def test_a_missing_port_and_a_missing_rig_are_explained(board, record, cli, tmp_path):
    board.unplug()
    assert "There is no serial port" in record(board.rig(COLUMNS)).err
    done = cli("record", "--source", f"serial:{board.port}", "--out", tmp_path / "s.h5")
    assert "needs a --rig file with a [serial] table" in done.err


@pytest.mark.parametrize(
    ("force", "newtons"), [("unit = 'N'", 40), ("unit = 'counts'\nnewtons_per_unit = 0.25", 10)]
)
def test_a_linear_load_cell_gives_newtons_with_no_calibration(
    board, record, tmp_path, force, newtons
):
    board.keep_printing(lambda n: f"{n},{n % 7},40", 1000)
    assert record(board.rig(COLUMNS, f"[force]\n{force}", rate_hz=1000), 0.1).code == 0
    with open_session(tmp_path / "s.h5") as session:
        assert session.force_unit == "N"
        assert session.trials[0].force == pytest.approx(newtons)
        assert set(session.read(0, 100)[:, 1]) == {40}


def test_the_noise_of_a_force_in_unknown_units_is_no_grip():
    random = np.random.default_rng(0)
    recent = RecentSignal(SignalSpec(1000, (ChannelSpec("e", "emg"), ChannelSpec("f", "force"))))
    efforts = [
        recent.effort(recent.add(random.standard_normal((250, 2)) + np.array([0, level])))
        for level in [8000] * 20 + [8400]
    ]
    assert max(efforts[:-1]) < 0.02 and efforts[-1] == pytest.approx(1)
