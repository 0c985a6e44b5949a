"""Rates, lost samples and slower channels, against what was planted."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from protocols.base.errors import GriplineError
from store import samples as sample_storage
from store.importers.timing import alignment
from tests.support.imports import imported, text

RNG = np.random.default_rng(3)
COUNT = 12_000
EMG = RNG.normal(size=COUNT).round(4)


def stamped(times, style=".7f", emg=EMG, name="time"):
    return text([[name, "emg"], *([format(t, style), v] for t, v in zip(times, emg, strict=False))])


def without(lost, count=COUNT):
    kept = np.ones(count, bool)
    for start, stop in lost:
        kept[start:stop] = False
    return kept


@pytest.mark.parametrize("rate", [400, 750, 992.97, 1024, 1259.259, 1500, 2000, 2048, 3000, 4000])
@pytest.mark.parametrize("style", [".3f", ".4f", ".5g"])
def test_rounded_times_give_the_rate_and_no_gaps(tmp_path, rate, style):
    session = imported(tmp_path, stamped(np.arange(6000) / rate, style))
    assert session.rate == pytest.approx(rate, rel=2e-4 if rate % 1 else 0)
    assert_array_equal(session.samples[:, 0], EMG[:6000])


@given(st.lists(st.tuples(st.integers(1, 500), st.integers(1, 40)), max_size=6))
def test_lost_samples_are_nan_in_their_places(tmp_path_factory, losses):
    kept = without([(start, start + length) for start, length in losses], 600)
    content = stamped(1.7e9 + np.flatnonzero(kept) / 2048, ".6f", EMG[:600][kept])
    session = imported(tmp_path_factory.mktemp("lost"), content)
    assert_array_equal(session.samples[:, 0], np.where(kept, EMG[:600], np.nan))
    assert_array_equal(without(session.gaps, 600), kept)
    assert session.rate == pytest.approx(2048, rel=1e-5)


ROUGH = {
    "rounded": lambda t: t.round(3),
    "jittered": lambda t: t + RNG.uniform(0, 0.0004, len(t)),
    "in packets": lambda t: (np.arange(len(t)) // 20 + 1) * 0.01,
    "now and then late": lambda t: t + 0.0004 * (np.arange(len(t)) % 997 == 500),
}


@pytest.mark.parametrize("roughen", ROUGH.values(), ids=ROUGH)
def test_rough_times_hide_no_real_loss_and_invent_none(tmp_path, roughen):
    lost = [(3000, 3200), (9000, 9100)]
    kept = without(lost)
    times = roughen(np.arange(len(EMG)) / 2000)
    session = imported(tmp_path, stamped(times[kept], emg=EMG[kept]))
    assert (session.rate, session.gaps) == (2000, lost)
    assert_array_equal(session.samples[kept, 0], EMG[kept])


def test_two_rows_out_of_order_are_a_warning_and_no_gap(tmp_path):
    times = np.arange(3000) / 1000
    times[[100, 101]] = times[[101, 100]]
    session = imported(tmp_path, stamped(times))
    assert (session.gaps, "no later than the one before" in session.warnings) == ([], True)


def test_times_in_whole_seconds_give_a_rate_and_a_warning(tmp_path):
    session = imported(tmp_path, stamped(np.arange(len(EMG)) // 500 + 1.7e9, ".0f"))
    assert session.rate == pytest.approx(500, rel=0.005)
    assert (len(session.samples), "--rate" in session.warnings) == (len(EMG), True)


def test_a_regular_loss_looks_like_rounding_until_the_rate_is_given(tmp_path):
    kept = np.arange(len(EMG)) % 100 != 50
    content = stamped(np.flatnonzero(kept) / 1000, ".3f", EMG[kept])
    assert "--rate" in imported(tmp_path, content).warnings
    assert len(imported(tmp_path, content, rate_hz=1000).gaps) == 120


def test_a_long_outage_is_stored_shorter_with_its_real_length(tmp_path):
    times = np.arange(2000) / 1000 + 3600 * (np.arange(2000) >= 1000)
    session = imported(tmp_path, stamped(times))
    (gap,) = session.metadata.gaps
    assert (gap.start, gap.stop, gap.lost_s) == (1000, 61_000, 3600)
    assert_array_equal(session.samples[-1000:, 0], EMG[1000:2000])


def test_a_counter_shows_lost_samples_though_it_wraps_round(tmp_path):
    kept = without([(250, 260)])
    content = stamped(np.flatnonzero(kept) % 256, "d", EMG[kept], name="seq")
    assert imported(tmp_path, content, rate_hz=1000).gaps == [(250, 260)]


def test_times_without_a_unit_are_read_in_the_one_that_fits_emg(tmp_path):
    session = imported(tmp_path, stamped(np.arange(5000) / 2))
    assert session.rate == 2000
    assert "was read in ms" in session.warnings


@pytest.mark.parametrize(
    ("answer", "rate"), [({"time_unit": "ms"}, 1000), ({"rate_hz": 2048}, 2048)]
)
def test_times_that_may_be_a_count_are_not_guessed_at(tmp_path, answer, rate):
    content = stamped(np.arange(5000), "d")
    with pytest.raises(GriplineError, match=r"--time-unit.*--rate"):
        imported(tmp_path, content)
    session = imported(tmp_path, content, **answer)
    assert (session.rate, session.warnings) == (rate, "")


def test_a_rate_at_odds_with_the_times_is_pointed_out(tmp_path):
    content = stamped(np.arange(5000) / 1000)
    given_rate = imported(tmp_path, content, rate_hz=2000)
    assert (given_rate.rate, "own rate is 1000 Hz" in given_rate.warnings) == (2000, True)
    stated = imported(tmp_path, "Sample rate: 1024\n" + content)
    assert (stated.rate, "states 1024 Hz" in stated.warnings) == (1000, True)


def test_a_stated_rate_far_from_the_times_is_asked_about(tmp_path):
    content = "Sample rate: 2000\n" + stamped(np.arange(5000) / 1000)
    with pytest.raises(GriplineError, match=r"states 2000 Hz.*--time none.*--rate 1000"):
        imported(tmp_path, content)
    assert imported(tmp_path, content, time="none").rate == 2000
    assert imported(tmp_path, content, rate_hz=1000).rate == 1000


def in_bursts(rows):
    """250 Hz, stamped as each half second's rows are written out."""
    return stamped(0.48 * (1 + rows // 120) + rows % 120 / 8000, ".3f")


@pytest.mark.parametrize(("above", "given"), [("%Sample Rate = 250.0 Hz\n", None), ("", 250)])
def test_stamps_in_bursts_do_not_overrule_a_known_rate(tmp_path, above, given):
    session = imported(tmp_path, above + in_bursts(np.arange(1200)), rate_hz=given)
    assert (session.rate, session.gaps) == (250, [])
    assert_array_equal(session.samples[:, 0], EMG[:1200])


def test_bursts_that_were_lost_are_still_a_gap(tmp_path):
    content = in_bursts(np.flatnonzero(without([(2400, 2880)], 6000)))
    ((start, stop),) = imported(tmp_path, content, rate_hz=250).gaps
    assert (start, stop) == (2400, pytest.approx(2880, abs=2))


def test_times_that_make_it_mostly_gaps_are_asked_about(tmp_path):
    content = stamped(np.arange(1200) // 120 * 0.5 + np.arange(1200) % 120 / 1000)
    with pytest.raises(GriplineError, match=r"74 % of the samples.*--rate 1000.*--time none"):
        imported(tmp_path, content)
    assert len(imported(tmp_path, content, rate_hz=1000).gaps) == 9
    assert len(imported(tmp_path, content, time="none", rate_hz=240).samples) == 1200


def test_a_rate_of_one_hertz_is_asked_about(tmp_path):
    content = stamped(np.arange(500), "d", name="time (s)")
    for emg in (None, "emg"):
        with pytest.raises(GriplineError, match=r"at 1 Hz.*--rate.*--time-unit"):
            imported(tmp_path, content, emg=emg)
    assert imported(tmp_path, content, time_unit="ms").rate == 1000
    assert len(imported(tmp_path, content, rate_hz=2000).samples) == 500


@pytest.mark.parametrize("name", ["Time [samples]", "time_in_samples", "Time (frames)"])
def test_time_in_samples_is_not_milliseconds(tmp_path, name):
    content = stamped(4000 + np.arange(500), "d", name=name)
    for time in (None, "1"):
        with pytest.raises(GriplineError, match="Give --rate"):
            imported(tmp_path, content, time=time)
    assert len(imported(tmp_path, content, rate_hz=2048).samples) == 500


def test_a_force_that_ends_early_may_be_slower_and_is_asked_about(tmp_path):
    content = text([["emg", "force"], *([EMG[n], n if n < 100 else ""] for n in range(1000))])
    with pytest.raises(GriplineError, match=r"ends after 100 of 1,000 rows.*--force"):
        imported(tmp_path, content, rate_hz=1000)
    assert imported(tmp_path, content, rate_hz=1000, force="force").gaps == [(100, 1000)]


def test_emg_that_is_mostly_empty_cells_is_asked_about(tmp_path):
    content = text([["emg", "sync"], *(["" if n % 4 else EMG[n], 0] for n in range(1000))])
    with pytest.raises(GriplineError, match=r"only 250 of .* rows.*--emg"):
        imported(tmp_path, content, rate_hz=1000)
    assert (
        np.isfinite(imported(tmp_path, content, rate_hz=1000, emg="1").samples[:, 0]).sum() == 250
    )


def test_times_that_go_back_are_refused_unless_set_aside(tmp_path):
    content = stamped(np.arange(5000) % 3000 / 1000)
    with pytest.raises(GriplineError, match=r"goes back at sample 3,001.*--time none"):
        imported(tmp_path, content)
    assert len(imported(tmp_path, content, time="none", rate_hz=1000).samples) == 5000


def test_a_ramp_of_force_in_the_first_column_is_not_taken_for_time(tmp_path):
    ramp = np.arange(3000) ** 1.2 / 1000
    content = text(np.column_stack([ramp, EMG[:3000]]))
    session = imported(tmp_path, content, emg="2", force="1", rate_hz=1000)
    assert (session.samples[:, 1].tolist(), session.warnings) == (ramp.tolist(), "")


def test_a_file_with_no_times_and_no_rate_asks_for_one(tmp_path):
    with pytest.raises(GriplineError, match="Give --rate"):
        imported(tmp_path, text([["emg"], *EMG[:, None]]))


def shared_rows(*streams):
    """Each stream is (name, times, values), with empty cells in the others' rows."""
    table = sorted(
        (t, [v if other == index else "" for other in range(len(streams))])
        for index, (_, times, values) in enumerate(streams)
        for t, v in zip(times + 1e-9 * index, values, strict=False)
    )
    return text([["time", *(s[0] for s in streams)], *([f"{t:.6f}", *v] for t, v in table)])


@pytest.mark.parametrize("block_bytes", [1 << 22, 4000])
def test_a_slower_force_goes_onto_the_clock_of_the_emg(tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr(sample_storage, "_BLOCK_BYTES", block_bytes)
    clock, kept = np.arange(5000) / 1000, without([(700, 750)], 5000)
    slow = np.arange(-1, 502) / 100 + 0.0033
    slow = slow[((slow < 1) | (slow > 1.1)) & ((slow < 3) | (slow > 3.5))]
    streams = ("emg", clock[kept], EMG[:5000][kept]), ("force", slow, 7 * slow)
    session = imported(tmp_path, shared_rows(*streams))
    hole = (clock > 2.9933) & (clock < 3.5033)
    assert_array_equal(session.samples[:, 0], np.where(kept, EMG[:5000], np.nan))
    assert_allclose(session.samples[:, 1], np.where(hole, np.nan, 7 * clock), atol=1e-6)
    assert [gap.channels for gap in session.metadata.gaps] == [("emg",), ("force",)]
    assert "Straight lines join the rest" in session.warnings


@pytest.mark.parametrize("names", ["t emg t force", "time emg t2 force", ""])
def test_a_force_with_a_time_column_of_its_own_is_not_read_row_by_row(tmp_path, names):
    table = [[n / 1000, EMG[n], *([n / 100, n] if n <= 300 else ["", ""])] for n in range(3000)]
    session = imported(tmp_path, text([names.split(), *table]), emg="2", force="4")
    assert_allclose(session.samples[:, 1], np.arange(3000) / 10)


def test_emg_from_two_devices_is_aligned_but_never_interpolated(tmp_path):
    clock = np.arange(3000) / 1000
    content = shared_rows(("emg1", clock, EMG), ("emg2", clock + 0.0003, EMG[::-1]))
    session = imported(tmp_path, content)
    assert_array_equal(session.samples, np.column_stack([EMG[:3000], EMG[::-1][:3000]]))
    assert "not sampled at the same instants" in session.warnings


def test_emg_at_two_rates_is_refused(tmp_path):
    clock = np.arange(3000) / 1000
    with pytest.raises(GriplineError, match="EMG is never resampled"):
        imported(tmp_path, shared_rows(("emg1", clock, EMG), ("emg2", clock[::2], EMG)))


def test_times_that_are_mostly_gaps_are_refused_before_filling_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(alignment, "LONGEST_STORED_GAP_S", 1.0)
    with pytest.raises(GriplineError, match="mostly gaps"):
        imported(tmp_path, stamped(np.arange(400) / 1000 + np.arange(400) // 4 * 3600))
