"""Tables that do not have a column for each channel, and rows as a script printed them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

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
