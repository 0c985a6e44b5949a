"""However a table is saved, it gives the planted samples or a message that settles the doubt."""

import codecs
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from protocols.base.errors import GriplineError
from store.importers.text import bulk, lines
from tests.support.imports import COUNT, EMG, NAMES, RATE, SAMPLES, imported, rows, text

ROWS = rows()
TABLE = [NAMES, *ROWS]
CLEAN = text(TABLE)
UNTIMED = [row[1:] for row in TABLE]
COMMAS = [[cell.replace(".", ",") for cell in row] for row in TABLE]
START = datetime(2024, 3, 5, 23, 59, 59, tzinfo=UTC)


def clock(style):
    return text([NAMES, *rows(lambda t: format(START + timedelta(seconds=t), style))], ";")


def grouped(thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    spelt = ([f"{float(c):,.5f}".translate(marks) for c in row] for row in ROWS)
    return text([NAMES, *spelt], ";")


def quoted(table):
    return text([f'"{cell}"' for cell in row] for row in table)


SAME = {
    "clean": CLEAN,
    "tabs": text(TABLE, "\t"),
    "semicolons": text(TABLE, ";"),
    "pipes": text(TABLE, "|"),
    "aligned spaces": text([f"{cell:>12}" for cell in row] for row in TABLE).replace(",", ""),
    "comma and space": text(TABLE, ", "),
    "declared separator": "sep=;\n" + text(TABLE, ";"),
    "decimal commas": text(COMMAS, ";"),
    "decimal commas and tabs": text(COMMAS, "\t"),
    "decimal commas and spaces": text(COMMAS, " "),
    "quoted": quoted(TABLE),
    "quoted decimal commas": quoted(COMMAS),
    "1,234.5": grouped(",", "."),
    "1.234,5": grouped(".", ","),
    "1 234,5": grouped("\xa0", ","),
    "1'234.5": grouped("'", "."),
    "exponents": text([NAMES, *([f"{float(c):.6E}" for c in row] for row in ROWS)]),
    "typographic minus": CLEAN.replace("-", "−"),
    "CRLF": text(TABLE, ending="\r\n"),
    "CR": text(TABLE, ending="\r"),
    "CRCRLF": text(TABLE, ending="\r\r\n"),
    "no last line break": CLEAN[:-1],
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "trailing separators": text(TABLE, ending=",,\n"),
    "blank rows": text([[], NAMES, [], *ROWS[:50], [], [",,,"], *ROWS[50:], [], []]),
    "title": "Grip test, left arm\n\n" + CLEAN,
    "settings": text([f"Setting {n}", n] for n in range(30)) + CLEAN,
    "padded settings": "Subject,7,,\nGain,1000,,\n,,,\n" + CLEAN,
    "comments": "# made by hand\n# " + text([NAMES, *ROWS[:9], ["# cable moved"], *ROWS[9:]]),
    "rule under the header": text([NAMES, ["-----"] * 4, *ROWS]),
    "footer": CLEAN + "\nEnd of export\n",
    "index column": text([["", *NAMES], *([n, *row] for n, row in enumerate(ROWS))]),
    "R's row names": text([NAMES, *([f'"{n}"', *row] for n, row in enumerate(ROWS, 1))]),
    "text columns": text([["task", "side", *NAMES], *(["max", "left", *row] for row in ROWS)]),
    "time last": text([*row[1:], row[0]] for row in TABLE),
    "time in ms": text([["time (ms)", *NAMES[1:]], *rows(lambda t: f"{1000 * t:.0f}")]),
    "time_us": text([["time_us", *NAMES[1:]], *rows(lambda t: f"{1e6 * t:.0f}")]),
    "Unix ms": text([NAMES, *rows(lambda t: f"{1.7e12 + 1000 * t:.0f}")]),
    "Unix ns": text([NAMES, *rows(lambda t: 17 * 10**17 + round(1e9 * t))]),
    "clock time past midnight": clock("%H:%M:%S.%f"),
    "12-hour clock": clock("%I:%M:%S,%f %p"),
    "minutes and seconds": clock("%M:%S.%f"),
    "ISO time": clock("%Y-%m-%dT%H:%M:%S.%fZ"),
    "day first": clock("%d/%m/%Y %H:%M:%S.%f"),
    "month's name": clock("%d %b %Y %H:%M:%S.%f"),
    "a time before each": text([t, a, t, b, t, f] for t, a, b, f in TABLE),
    "a time after each": text([a, t, b, t, f, t] for t, a, b, f in TABLE),
    "rate in the preamble": "Sampling rate: 1000 Hz\n" + text(UNTIMED),
    "rate in a cell": "Sample Rate (Hz),1000\nFilter frequency,50\n" + text(UNTIMED),
    "rate in kHz": "# fs = 1 kHz\n" + text(UNTIMED),
    "rate with thousands": "Sampling frequency: 1,000 Hz\n" + text(UNTIMED),
    "interval in the preamble": "Sample interval: 1 ms\n" + text(UNTIMED),
    "a row of rates": text([UNTIMED[0], ["1000 Hz"] * 3, ["0.001 s"] * 3, *UNTIMED[1:]]),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_table_gives_the_same_session_however_it_is_saved(tmp_path, content):
    session = imported(tmp_path, content)
    assert_array_equal(session.samples, SAMPLES)
    assert session.rate == RATE
    assert session.channels == [("emg1", "emg", ""), ("emg2", "emg", ""), ("force", "force", "")]
    assert session.warnings == ""


@pytest.mark.parametrize("name", ["blank rows", "decimal commas", "UTF-16", "footer", "CRLF"])
def test_the_size_of_a_batch_changes_nothing(tmp_path, monkeypatch, name):
    monkeypatch.setattr(lines, "BATCH_CHARACTERS", 997)
    assert_array_equal(imported(tmp_path, SAME[name]).samples, SAMPLES)


@pytest.mark.parametrize(
    "name", ["aligned spaces", "comma and space", "decimal commas", "quoted", "text columns"]
)
def test_the_parser_for_large_files_gives_the_same_samples(tmp_path, monkeypatch, name):
    monkeypatch.setattr(bulk, "ARROW_FROM_BYTES", 0)
    monkeypatch.setattr(bulk, "_with_numpy", None)
    assert_array_equal(imported(tmp_path, SAME[name]).samples, SAMPLES)


def test_the_parser_for_large_files_keeps_empty_cells_in_their_places(tmp_path, monkeypatch):
    monkeypatch.setattr(bulk, "ARROW_FROM_BYTES", 0)
    table = [list(row) for row in TABLE]
    table[101][1] = table[1004][2] = ""
    samples = imported(tmp_path, text(table)).samples
    assert np.argwhere(samples != SAMPLES).tolist() == [[100, 0], [1003, 1]]
    assert imported(tmp_path, with_row(["", *ROWS[899][1:]], " ")).gaps == [(899, 900)]


@pytest.mark.parametrize("units", [["ms", "µV", "µV", "N"], ["[ms]", "[µV]", "[µV]", "[N]"]])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_row_of_units_is_read(tmp_path, units, encoding):
    content = text([NAMES, units, *rows(lambda t: round(1000 * t))]).encode(encoding)
    session = imported(tmp_path, content)
    assert [unit for _, _, unit in session.channels] == ["µV", "µV", "N"]
    assert (session.rate, len(session.samples), session.warnings) == (RATE, COUNT, "")


@pytest.mark.parametrize(
    ("name", "encoding", "hint"),
    [
        ("EMG fléchisseur", "cp1252", None),
        ("ЭМГ сгибатель", "cp1251", None),
        ("EMG mięśnia", "cp1250", "cp1250"),
    ],
)
def test_names_in_a_code_page_are_kept(tmp_path, name, encoding, hint):
    session = imported(tmp_path, CLEAN.replace("emg1", name).encode(encoding), encoding=hint)
    assert session.channels[0][0] == name
    assert ("--encoding" in session.warnings) == (hint is None)


@pytest.mark.parametrize("above", ["", "Grip test\n", "Gain,1000\n", "0,1,2,3\n"])
def test_without_a_header_the_first_row_is_kept_and_the_times_are_found(tmp_path, above):
    session = imported(tmp_path, above + text(ROWS), emg="2-3", force="4")
    assert_array_equal(session.samples, SAMPLES)
    assert session.rate == RATE


def test_columns_may_be_named_by_numbers(tmp_path):
    session = imported(tmp_path, text([["time", 1, 2, 3], *ROWS]), emg="1,2", force="3")
    assert_array_equal(session.samples, SAMPLES)


def test_a_quoted_name_may_hold_a_separator_and_a_line_break(tmp_path):
    session = imported(tmp_path, CLEAN.replace("emg1", '"EMG, left\n(mV)"'))
    assert session.channels[0] == ("EMG, left (mV)", "emg", "mV")
    assert_array_equal(session.samples, SAMPLES)


@pytest.mark.parametrize("cut", range(2, len(text(ROWS[-1:]))))
def test_a_last_line_cut_anywhere_is_left_out(tmp_path, cut):
    session = imported(tmp_path, text([NAMES, *ROWS[-40:]])[:-cut])
    assert_array_equal(session.samples, SAMPLES[-40:-1])
    assert "cut off" in session.warnings


@pytest.mark.parametrize("line", ["Mean,0.1,0.2,700", "paused", "ERR,ERR,ERR,ERR", ",".join(NAMES)])
@pytest.mark.parametrize("place", [700, COUNT])
def test_a_line_that_is_no_sample_is_left_out_and_named(tmp_path, line, place):
    table = [NAMES, *ROWS[:place], [line], *ROWS[place:], ["Total", 1, 2, 3]]
    session = imported(tmp_path, text(table))
    assert_array_equal(session.samples, SAMPLES)
    assert "not samples were left out" in session.warnings


def test_a_word_among_the_first_rows_does_not_hide_the_header(tmp_path):
    session = imported(tmp_path, text([NAMES, *ROWS[:3], ["paused"], *ROWS[3:]]))
    assert_array_equal(session.samples, SAMPLES)
    assert "line 5 ('paused')" in session.warnings


def test_two_columns_of_counts_are_not_one_with_decimal_commas(tmp_path):
    counts = np.random.default_rng(2).integers(0, 4096, (500, 2))
    assert_array_equal(imported(tmp_path, text(counts), emg="1,2", rate_hz=RATE).samples, counts)


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "-", "inf", "1.#QNAN", "overload", "1.2.3"])
def test_a_cell_without_a_number_is_a_lost_sample_in_its_channel_alone(tmp_path, cell):
    table = [list(row) for row in TABLE]
    table[101][1] = cell
    session = imported(tmp_path, text(table))
    expected = SAMPLES.copy()
    expected[100, 0] = np.nan
    assert_array_equal(session.samples, expected)
    assert [(g.start, g.stop, g.channels) for g in session.metadata.gaps] == [(100, 101, ("emg1",))]
    assert ("line 102" in session.warnings) == (cell in ("overload", "1.2.3"))


def test_comments_become_marks(tmp_path):
    table = [[*row, ""] for row in TABLE]
    table[0][-1], table[1201][-1] = "Comment", '"squeeze, now"'
    session = imported(tmp_path, text(table))
    assert session.marks == [(1200, "squeeze, now")]
    assert_array_equal(session.samples, SAMPLES)


def test_a_second_table_is_offered_and_can_be_chosen(tmp_path):
    content = CLEAN + "\nSecond run\n" + text([NAMES, *ROWS[:100]])
    first = imported(tmp_path, content)
    assert len(first.samples) == COUNT
    assert "--table takes 1 (time,emg1,emg2,force), 2 (Second run)" in first.warnings
    assert len(imported(tmp_path, content, table="2").samples) == 100


def test_one_column_with_decimal_commas_is_not_two(tmp_path):
    session = imported(tmp_path, text([row[1]] for row in COMMAS[1:]), rate_hz=RATE)
    assert_array_equal(session.samples[:, 0], EMG[:, 0])


DOUBTS = {
    "one number or two": ("12,345\n13,521\n17,111\n", "--decimal comma", {"decimal": ","}, 12.345),
    "two numbers or one": ("12,345\n13,521\n17,111\n", "--separator", {"separator": ","}, 12),
    "thousands": (
        "emg\tn\n1,234\t1\n2,345\t1\n999\t1\n",
        "--decimal point",
        {"decimal": "."},
        1234,
    ),
    "dotted thousands": ("emg;n\n1.234;1\n999;1\n5;1\n", "--decimal", {"decimal": ","}, 1234),
}


@pytest.mark.parametrize(("content", "flag", "answer", "first"), DOUBTS.values(), ids=DOUBTS)
def test_a_doubt_names_the_flag_that_settles_it(tmp_path, content, flag, answer, first):
    with pytest.raises(GriplineError, match=flag):
        imported(tmp_path, content, emg="1", rate_hz=RATE)
    assert imported(tmp_path, content, emg="1", rate_hz=RATE, **answer).samples[0, 0] == first


def with_row(row, separator=","):
    return text([*TABLE[:900], row, *TABLE[901:]], separator)


@pytest.mark.parametrize(("row", "separator"), [([*ROWS[899], "7"], ","), (ROWS[899][1:], " ")])
def test_a_torn_line_is_a_lost_sample_and_is_named(tmp_path, row, separator):
    session = imported(tmp_path, with_row(row, separator))
    assert session.gaps == [(899, 900)]
    assert_array_equal(np.delete(session.samples, 899, 0), np.delete(SAMPLES, 899, 0))
    assert "wrong number of cells count as lost samples: line 901" in session.warnings


REFUSED = {
    "commas for both": (text(COMMAS), "commas both between cells and in numbers"),
    "many extra cells": (
        text([*TABLE[:2000], *([*row, "7"] for row in TABLE[2000:])]),
        "has 4 columns.*501, the first at line 2,001",
    ),
    "units in cells": (
        text([NAMES, *([t, a + " mV", b, f] for t, a, b, f in ROWS)]),
        "such as '0.05029 mV'",
    ),
    "units in times": (text([NAMES, *rows("{:.3f} s".format)]), "such as '0.000 s'"),
    "one channel's times unreadable": (
        text([["t", "emg"] * 3, *([t + " s", a, t, b, t, b] for t, a, b, _ in ROWS)]),
        "such as '0.000 s'",
    ),
    "accountants' minus": (CLEAN.replace(",-", ",(").replace(",(", ",(-"), "not numbers"),
    "only a header": (text([NAMES]), "no table of numbers"),
    "prose": ("Dear reader,\nthere is nothing here.\n", "no table of numbers"),
    "empty": (b"", "is empty"),
    "binary": (np.random.default_rng(1).bytes(5000), "no format that gripline knows"),
    "compressed": (b"\x1f\x8b\x08\x00", "Unpack it"),
    "samples across": (text(np.ones((400, 3000), int)), "Each channel must be a column"),
    "one endless line": ("a," * 1_500_000, "over a million characters"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_read_for_sure_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(GriplineError, match=f"(?s)input0-0.txt.*{cause}"):
        imported(tmp_path, content)
    assert [path.name for path in tmp_path.iterdir()] == ["input0-0.txt"]
