"""What a serial monitor shows of a board's output, saved as it is."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from protocols.base.errors import GriplineError
from tests.support.imports import imported

COUNTS = np.column_stack(
    [np.random.default_rng(4).integers(470, 478, 600), np.arange(600) // 9 + 20]
)


def log(style):
    return "".join(
        style.format(t=f"10:00:{n / 500:06.3f}", ms=5000 + 2 * n, a=a, b=b) + "\n"
        for n, (a, b) in enumerate(COUNTS)
    )


@pytest.mark.parametrize(
    "style", ["{t} -> {a},{b}", "{t} -> {a} {b}", "[2024-01-02 {t}] {a}\t{b}", "{t}\t{a}, {b}"]
)
def test_the_monitors_time_is_parted_from_the_values(tmp_path, style):
    session = imported(tmp_path, log(style), emg="2", force="3")
    assert_array_equal(session.samples, COUNTS)
    assert session.rate == 500


@pytest.mark.parametrize(
    "style",
    [
        "EMG:{a},Force:{b}",
        "EMG = {a}\tForce = {b} N",
        "EMG: {a} Force: {b}",
        ">EMG:{a}\n>Force:{b}",
        "{t} -> EMG:{a},Force:{b}",
    ],
)
def test_labels_name_the_columns(tmp_path, style):
    session = imported(tmp_path, "Starting...\nGain: 1000\n" + log(style), rate_hz=500)
    assert [channel[:2] for channel in session.channels] == [("EMG", "emg"), ("Force", "force")]
    assert_array_equal(session.samples, COUNTS)


def test_a_sketchs_own_row_of_names_is_read(tmp_path):
    session = imported(tmp_path, "09:59:59.990 -> EMG,Force\n" + log("{t} -> {a},{b}"))
    assert_array_equal(session.samples, COUNTS)


def test_one_number_or_two_after_a_time_is_asked_and_the_answer_obeyed(tmp_path):
    content = log("{t} {a},{b}")
    with pytest.raises(GriplineError, match=r"--decimal comma.*--separator comma"):
        imported(tmp_path, content, emg="2")
    assert_array_equal(imported(tmp_path, content, emg="2,3", separator=",").samples, COUNTS)
    one = imported(tmp_path, content, emg="2", decimal=",").samples
    assert one[0].tolist() == [float(f"{COUNTS[0, 0]}.20")]


@pytest.mark.parametrize(
    ("start", "style"),
    [
        ("2,40", "{ms},{a},{b}"),
        ("98,472,20", "{ms},{a},{b}"),
        ("MG:472,Force:20", "ms:{ms},EMG:{a},Force:{b}"),
        ("72,20", "{t} -> {a},{b}"),
    ],
)
def test_a_first_line_that_is_cut_off_is_left_out(tmp_path, start, style):
    session = imported(tmp_path, f"{start}\n{log(style)}", emg="2", force="3")
    assert_array_equal(session.samples, COUNTS)
    assert (session.rate, "left out" in session.warnings) == (500, True)


def test_a_message_with_a_word_for_each_column_does_not_end_an_unnamed_table(tmp_path):
    content = "512 7\n498 8\n" * 50 + "Sensor reset\n" + "530 9\n505 9\n" * 50
    session = imported(tmp_path, content, emg="1", rate_hz=500)
    assert len(session.samples) == 200
    assert "line 101 ('Sensor reset')" in session.warnings
