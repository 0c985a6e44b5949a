"""Holes and alignment, on stamps that are made up. Nothing here calls liblsl."""

import numpy as np
import pytest

from acquisition.sources.lsl.merging import Follower, Merger
from acquisition.sources.lsl.timeline import ClockJumped, Timeline

RATE_HZ, CHUNK = 2000, 40


def through_timeline(numbers, stamps, rate_hz=RATE_HZ):
    """Each sample's value is its true number. Returns them with NaN in holes, and the timeline."""
    timeline, runs = Timeline(rate_hz), []
    for at in range(0, len(numbers), CHUNK):
        runs += timeline.add(numbers[at : at + CHUNK, None], stamps[at : at + CHUNK])
    runs += timeline.flush()
    parts = [np.append(np.full(run.missing, np.nan), run.samples) for run in runs]
    return np.concatenate(parts), timeline


def by_chunk(count, draw):
    return np.repeat(draw(-(-count // CHUNK)), CHUNK)[:count]


@pytest.mark.parametrize("true_hz", [2000, 2002, 1926])
@pytest.mark.parametrize("jitter", ["even", "late"])
def test_jitter_and_a_false_nominal_rate_are_no_holes(true_hz, jitter):
    random, numbers = np.random.default_rng(1), np.arange(60_000.0)
    draw = {
        "even": lambda size: random.uniform(-0.003, 0.003, size),
        "late": lambda size: random.exponential(0.008, size),
    }[jitter]
    stored, timeline = through_timeline(numbers, 500 + numbers / true_hz + by_chunk(60_000, draw))
    assert np.array_equal(stored, numbers)
    assert timeline.measured_rate_hz == pytest.approx(true_hz, rel=3e-4)


def test_a_sender_that_stalls_and_catches_up_has_lost_nothing():
    numbers = np.arange(20_000.0)
    stamps = numbers / RATE_HZ
    stamps[8000:9200] = stamps[9200] + np.tile(np.arange(-CHUNK, 0), 30) / RATE_HZ
    assert np.array_equal(through_timeline(numbers, stamps)[0], numbers)


@pytest.mark.parametrize(
    "holes", [[(4000, 1)], [(4013, 1000), (5500, 3)], [(300, 400)], [(19_900, 7)]]
)
def test_exact_stamps_show_every_lost_sample(holes):
    expected = np.arange(20_000.0)
    for start, length in holes:
        expected[start : start + length] = np.nan
    numbers = expected[np.isfinite(expected)]
    np.testing.assert_array_equal(through_timeline(numbers, numbers / RATE_HZ)[0], expected)


@pytest.mark.parametrize("lost", [CHUNK, 7200])
def test_a_hole_among_jittery_stamps_has_its_true_length(lost):
    numbers = np.delete(np.arange(30_000.0), slice(12_000, 12_000 + lost))
    jitter = by_chunk(
        len(numbers), lambda size: np.random.default_rng(2).uniform(-3e-3, 3e-3, size)
    )
    stored, _ = through_timeline(numbers, numbers / RATE_HZ + jitter)
    missing = np.flatnonzero(np.isnan(stored))
    assert missing[0] == 12_000 and len(missing) == pytest.approx(lost, abs=3)
    assert np.array_equal(np.delete(stored, missing), numbers)


@pytest.mark.parametrize("jump_s", [-3, 100])
def test_a_clock_that_jumps_ends_the_segment(jump_s):
    numbers = np.arange(10_000.0)
    with pytest.raises(ClockJumped):
        through_timeline(numbers, numbers / RATE_HZ + jump_s * (numbers >= 6010))


@pytest.mark.parametrize("force_hz", [50, 1000])
def test_force_stays_within_3_ms_for_an_hour_with_clocks_100_ppm_apart(force_hz):
    """Both streams are ramps of the true time, and the force's crystal runs 100 ppm fast."""
    random, follower = np.random.default_rng(3), Follower(force_hz, [1])
    timeline, merger = Timeline(RATE_HZ), Merger(2, [0], [follower])
    emg_hz, true_force_hz, worst_s, count = RATE_HZ * (1 - 50e-6), force_hz * (1 + 50e-6), 0, 0
    for second in range(0, 3600, 2):
        force = np.arange(second * force_hz, (second + 2) * force_hz) / true_force_hz
        emg = np.arange(second * RATE_HZ, (second + 2) * RATE_HZ) / emg_hz
        follower.add(force[:, None], force + random.uniform(-1e-3, 1e-3, len(force)))
        stamps = emg + by_chunk(len(emg), lambda size: random.uniform(-3e-3, 3e-3, size))
        for run in timeline.add(emg[:, None], stamps):
            merger.add(run.missing, run.samples, run.times)
        for rows in merger.release():
            worst_s, count = (
                np.max([worst_s, *np.abs(rows[::7, 1] - rows[::7, 0])]),
                count + len(rows),
            )
    assert worst_s < 0.003
    assert count > 3599 * RATE_HZ


def test_emg_waits_for_force_but_not_for_ever():
    follower = Follower(50, [1])
    merger = Merger(2, [0], [follower])
    follower.add(np.array([[0.0], [2.0]]), np.array([0, 0.02]))
    merger.add(0, np.ones((5, 1)), np.array([0, 0.01, 0.02, 0.5, 1]))
    assert np.concatenate(list(merger.release())).tolist() == [[1, 0], [1, 1], [1, 2]]
    assert list(merger.release()) == []
    follower.alive = False
    np.testing.assert_array_equal(next(merger.release()), [[1, np.nan], [1, np.nan]])


def test_no_line_is_drawn_across_a_hole_in_the_force():
    follower = Follower(50, [0])
    follower.add(np.arange(4.0)[:, None], np.array([0, 0.02, 1, 1.02]))
    np.testing.assert_allclose(follower.at(np.array([0.01, 0.5, 1.01])).T, [[0.5, np.nan, 2.5]])


def test_a_stream_with_no_fixed_rate_keeps_its_last_value():
    follower = Follower(0, [0])
    follower.add(np.array([[5.0], [7.0]]), np.array([1.0, 2.0]))
    np.testing.assert_array_equal(follower.at(np.array([0.5, 1.9, 60])).T, [[np.nan, 5, 7]])
