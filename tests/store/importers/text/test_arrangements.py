"""Tables that do not have a column for each channel, and rows as a script printed them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from protocols.base.errors import GriplineError
from tests.support.imports import EMG, NAMES, RATE, SAMPLES, imported, rows, text

ROWS = rows()[:600]
STACKED = [
    [row[0], name, value] for row in ROWS for name, value in zip(NAMES[1:], row[1:], strict=True)
]


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), ("\t", "."), (";", ",")])
def test_each_row_may_be_a_channel(tmp_path, separator, mark):
    content = text(zip(NAMES, *ROWS, strict=True), separator).replace(".", mark)
    session = imported(tmp_path, content)
    assert (session.rate, [name for name, _, _ in session.channels]) == (RATE, NAMES[1:])
    assert_array_equal(session.samples, SAMPLES[:600])
    assert "rows was read as a channel" in session.warnings


@pytest.mark.parametrize(
    "table",
    [
        [["time", "what", "value"], *STACKED],
        [["time", "variable", "value"], *sorted(STACKED, key=lambda row: row[1])],
    ],
    ids=["in turns", "in blocks"],
)
def test_channels_stacked_in_one_column_are_parted(tmp_path, table):
    session = imported(tmp_path, text(table))
    assert session.rate == RATE
    assert session.channels == [("emg1", "emg", ""), ("emg2", "emg", ""), ("force", "force", "")]
    assert_allclose(session.samples, SAMPLES[:600])


def test_a_word_that_follows_the_signal_does_not_part_it(tmp_path):
    table = ([t, a, "on" if float(a) > 0 else "off"] for t, a, _, _ in ROWS)
    session = imported(tmp_path, text([["time", "emg", "state"], *table]))
    assert_array_equal(session.samples, EMG[:600, :1])


PRINTED = {
    "a list": str,
    "a tuple": lambda row: str(tuple(row)),
    "bytes": lambda row: str(",".join(map(str, row)).encode() + b"\r\n"),
    "a dictionary": lambda row: json.dumps(dict(zip(NAMES[1:], row, strict=True))),
    "a closing semicolon": lambda row: ",".join(map(str, row)) + ";",
}


@pytest.mark.parametrize("printed", PRINTED.values(), ids=PRINTED)
def test_what_a_script_printed_round_the_numbers_is_ignored(tmp_path, printed):
    content = "".join(printed(row) + "\n" for row in SAMPLES[:600].tolist())
    session = imported(tmp_path, content, emg="1,2", force="3", rate_hz=RATE)
    assert np.array_equal(session.samples, SAMPLES[:600])


def test_numpys_names_for_its_numbers_are_ignored(tmp_path):
    small = SAMPLES[:600] / [1e6, 1, 1]
    content = "".join(f"{list(row)}\n" for row in small)
    assert_array_equal(imported(tmp_path, content, emg="1-3", rate_hz=RATE).samples, small)


def test_two_devices_that_share_the_rows_are_parted(tmp_path):
    table = (
        [t, side, *cells] for t, a, b, _ in ROWS for side, *cells in (("L", a, b), ("R", b, a))
    )
    session = imported(tmp_path, text([["time", "device", "emg1", "emg2"], *table]))
    assert (session.rate, session.channels[2][0]) == (RATE, "R: emg1")
    assert_array_equal(session.samples, EMG[:600, [0, 1, 1, 0]])


def test_a_slower_channel_may_be_tagged_between_the_rows(tmp_path):
    tagged = (
        [["E", t, a], ["F", t, f]][: 1 if n % 10 else 2] for n, (t, a, _, f) in enumerate(ROWS)
    )
    session = imported(tmp_path, "".join(map(text, tagged)), emg="E", force="F")
    assert session.rate == RATE
    assert_allclose(session.samples[::10], SAMPLES[:600:10, [0, 2]])


@pytest.mark.parametrize("timed", [True, False])
def test_the_state_of_a_muscle_does_not_part_its_signal(tmp_path, timed):
    states = (["relaxed", "flexed"][n // 500 % 2] for n in range(len(EMG)))
    table = [["time", "emg", "muscle"], *([*r[:2], s] for r, s in zip(rows(), states, strict=True))]
    session = imported(tmp_path, text(row if timed else row[1:] for row in table), rate_hz=RATE)
    assert_array_equal(session.samples, EMG[:, :1])


def test_channels_printed_on_lines_of_their_own_are_not_taken_for_one(tmp_path):
    content = text([value] for row in SAMPLES[:, [0, 2]] for value in row)
    with pytest.raises(GriplineError, match=r"2 channels in turn.*--emg 1"):
        imported(tmp_path, content, rate_hz=RATE)
    assert len(imported(tmp_path, content, emg="1", rate_hz=RATE).samples) == 2 * len(EMG)
