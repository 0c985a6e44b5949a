"""Columns of times as loggers and spreadsheets leave them."""

from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from protocols.base.errors import GriplineError
from tests.support.imports import COUNT, NAMES, RATE, SAMPLES, TIME, imported, rows, text

SIGNALS = [row[1:] for row in rows()]


def with_times(name, times):
    return text([[name, *NAMES[1:]], *([t, *row] for t, row in zip(times, SIGNALS, strict=True))])


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("micros", (2**32 - 10**6 + 1000 * np.arange(COUNT)) % 2**32),
        ("millis", (65_000 + np.arange(COUNT)) % 2**16),
        ("time", [f"{45356.4 + t / 86_400:.11f}" for t in TIME]),
        ("time", (1_700_000_000.3 + TIME).astype(int)),
        ("Time", [f"{t:g} sec" for t in TIME]),
        ("'Elapsed time'", [f"'0:{t:06.3f}'" for t in TIME]),
    ],
    ids=["32 bits", "16 bits", "Excel's days", "whole seconds", "a timetable", "in quotes"],
)
def test_the_rate_is_found_and_no_sample_is_lost(tmp_path, name, times):
    session = imported(tmp_path, with_times(name, times))
    assert session.rate == RATE
    assert_array_equal(session.samples, SAMPLES)


def test_a_torn_time_costs_only_its_own_row(tmp_path):
    times = 20_000 + np.arange(COUNT)
    times[[700, 1500]] = 700, 2_150_021_500
    session = imported(tmp_path, with_times("millis", times))
    assert (session.rate, session.gaps) == (RATE, [(700, 701), (1500, 1501)])
    assert "Stray values of 'millis' were ignored: 2" in session.warnings


def test_zeros_that_pad_a_slower_channel_are_no_times(tmp_path):
    slow = [[t, force] for t, _, _, force in rows()[::10]]
    slow += [[0, 0]] * (COUNT - len(slow))
    table = (row[:2] + own for row, own in zip(rows(), slow, strict=True))
    session = imported(tmp_path, text([["X[s]", "EMG", "X[s]", "Force"], *table]))
    assert_allclose(session.samples[::10, 1], SAMPLES[::10, 2])


def test_unix_times_are_known_in_any_column_without_a_name(tmp_path):
    table = ([*row, f"{1_700_000_000 + t:.3f}"] for t, row in zip(TIME, SIGNALS, strict=True))
    assert imported(tmp_path, text(table), emg="1,2").rate == RATE


def test_labviews_seconds_count_from_1904(tmp_path):
    began = datetime(2024, 3, 5, 10, tzinfo=UTC)
    seconds = (began - datetime(1904, 1, 1, tzinfo=UTC)).total_seconds()
    session = imported(tmp_path, with_times("time", [f"{seconds + t:.3f}" for t in TIME]))
    assert abs((session.metadata.segments[0].started_at - began).total_seconds()) < 0.01


def test_the_values_tell_a_signal_from_its_times_where_a_name_has_both(tmp_path):
    session = imported(tmp_path, text([["t_emg", "Real-time EMG", "emg2", "force"], *rows()]))
    assert session.rate == RATE
    assert_array_equal(session.samples, SAMPLES)


def test_an_envelope_is_not_said_to_be_too_slow(tmp_path):
    content = with_times("time", TIME * 20)
    assert "too slow" in imported(tmp_path, content).warnings
    assert "too slow" not in imported(tmp_path, content, signal="envelope").warnings


@pytest.mark.parametrize(
    ("name", "question", "answer"),
    [
        ("Time (ms)", "1,000,000 Hz.*--time-unit", {"time_unit": "s"}),
        ("Time (ms)", "1,000,000 Hz.*--rate", {"rate_hz": RATE}),
        ("Time (%)", "per cent.*--rate", {"rate_hz": RATE}),
    ],
)
def test_times_in_a_unit_that_cannot_be_right_are_asked_about(tmp_path, name, question, answer):
    with pytest.raises(GriplineError, match=question):
        imported(tmp_path, with_times(name, TIME))
    session = imported(tmp_path, with_times(name, TIME), **answer)
    assert (session.rate, len(session.samples)) == (RATE, COUNT)


def test_the_rate_at_which_bursts_came_is_given_in_the_question(tmp_path):
    stamps = (f"{n // 500 / 2 + n % 500 / 1e5:.5f}" for n in range(COUNT))
    with pytest.raises(GriplineError, match="about 1000 came each second"):
        imported(tmp_path, with_times("time", stamps))


def test_stamps_too_coarse_to_correct_a_stated_rate_leave_it(tmp_path):
    stamps = (1_700_000_000 + round(n // 120 * 0.48) for n in range(COUNT))
    assert imported(tmp_path, "Sample rate: 250 Hz\n" + with_times("time", stamps)).rate == 250


@pytest.mark.parametrize("stale", [[".002"], [0], [12, 12.001, 12.002], [900, 900.001]], ids=str)
def test_a_few_first_times_far_from_the_rest_make_no_gap(tmp_path, stale):
    times = [*stale, *(f"{55 + t:.3f}" for t in TIME[len(stale) :])]
    session = imported(tmp_path, with_times("time", times))
    assert_array_equal(session.samples, SAMPLES[len(stale) :])
    assert f"Stray values of 'time' were ignored: {len(stale)}" in session.warnings


def test_a_torn_last_time_costs_only_its_own_row(tmp_path):
    session = imported(tmp_path, with_times("millis", [*(20_000 + np.arange(COUNT - 1)), 22]))
    assert_array_equal(session.samples, SAMPLES[:-1])


@pytest.mark.parametrize(("first", "lost"), [(0, 0), (900, 0), (900, 300)])
def test_rows_that_waited_for_a_stalled_logger_are_no_gap(tmp_path, first, lost):
    times = TIME + np.random.default_rng(0).exponential(1e-4, COUNT)
    times[first : first + 600] = TIME[first + 599] + np.arange(600) * 1e-6
    times[first:] += lost / RATE
    session = imported(tmp_path, with_times("time", np.maximum.accumulate(times).round(6)))
    assert session.rate == RATE
    assert len(session.samples) == pytest.approx(COUNT + lost, abs=1)


def test_times_that_are_called_an_index_are_not_read_as_milliseconds(tmp_path):
    with pytest.raises(GriplineError, match="--rate HZ if it counts samples"):
        imported(tmp_path, with_times("time_idx", 4000 + np.arange(COUNT)))


def test_packets_of_uneven_size_are_not_taken_for_stalls(tmp_path):
    arrivals = np.cumsum(np.random.default_rng(0).choice([0.066, 0.068, 0.094], 50))
    stamps = arrivals[np.searchsorted(arrivals, TIME)].round(3)
    session = imported(tmp_path, with_times("time", stamps))
    assert (session.rate, session.gaps) == (pytest.approx(RATE, rel=0.01), [])
