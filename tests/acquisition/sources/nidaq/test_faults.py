"""Each failure here is one that users of NI-DAQmx have reported, or that its manual describes."""

import time
from dataclasses import replace

import numpy as np
import pytest

from acquisition.sources.interface import SourceLost
from acquisition.sources.nidaq import thread
from protocols.base.errors import GriplineError
from tests.support.fake_daq import ramps, usb_6009, usb_6211
from tests.support.sources import PATIENT, restart, take, take_until_lost, wait_until

PINS = ["Dev1/ai0", "Dev1/ai1", "Dev1/ai2", "Dev1/ai3"]
TIMEOUT = -200284
SOON_S = 10


@pytest.fixture
def started(daq, connect):
    def start(**timeouts):
        source = connect(daq.rig(), timeouts=replace(PATIENT, **timeouts))
        source.start(0)
        return source

    return start


@pytest.fixture
def short_queue(monkeypatch):
    """The thread then reads exactly 300 samples ahead."""
    monkeypatch.setattr(thread, "MAX_BLOCKS", 3)


@pytest.mark.parametrize("rate_hz", [100, 2000, 20_000])
def test_one_long_task_is_read_in_blocks_however_it_is_polled(daq, connect, rate_hz):
    source = connect(daq.rig(rate_hz=rate_hz))
    source.start(0)
    assert np.array_equal(take(source, 250, limit=1), ramps(PINS, 250))
    assert all(0.05 <= size / rate_hz <= 0.1 for size in daq.calls.read_sizes)
    (task,) = daq.tasks.values()
    assert task.pins == PINS
    assert task.buffer >= 30 * rate_hz
    assert daq.log.count("StartTask") == 1


@pytest.mark.parametrize("code", [TIMEOUT, 0])
def test_short_reads_lose_nothing_and_mix_no_channels(daq, started, code):
    for sample in (37, 38, 237, 400):
        daq.fail_at(sample, code)
    assert np.array_equal(take(started(no_clock_s=30), 800), ramps(PINS, 800))
    assert not daq.faults


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (-200279, "Close other busy programs"),
        (-200361, "another USB port"),
        (-88709, "Check its cable"),
        (-50405, "plug it in again"),
        (-88705, "not present"),
        (-88708, "Check its cable"),
        (-200324, "Check its cable"),
        (-50808, "plug it in again"),
        (-201388, "Reserve it in NI MAX"),
        (-201390, "network cable"),
        (-200022, "reserved by another program"),
        (-12345, "NI-DAQmx reports"),
    ],
)
def test_a_fault_comes_after_all_that_was_read_and_can_be_got_over(daq, started, code, remedy):
    daq.fail_at(250, code, hands_over=True)
    source = started()
    samples, reason = take_until_lost(source)
    assert np.array_equal(samples, ramps(PINS, 250))
    assert remedy in reason and str(code) in reason
    source.start(900)
    assert np.array_equal(take(source, 300), ramps(PINS, 300, run=1))


@pytest.mark.parametrize("code", [-200279, TIMEOUT])
def test_samples_that_a_server_counts_but_never_sends_are_a_loss(daq, started, code):
    daq.fail_at(250, code, hands_over=False)
    assert np.array_equal(take_until_lost(started())[0], ramps(PINS, 200))


def test_overflow_is_expected_even_at_a_low_rate(serve, connect):
    daq = serve(usb_6009())
    daq.fail_at(35, -200361)
    source = connect(daq.rig(rate_hz=100))
    source.start(0)
    assert np.array_equal(take_until_lost(source)[0], ramps(PINS, 35))


def test_a_clock_that_stops_is_a_loss_after_its_last_sample(daq, started):
    daq.clock_stops_at = 333
    samples, reason = take_until_lost(started())
    assert np.array_equal(samples, ramps(PINS, 333))
    assert "stopped giving samples" in reason


def test_a_busy_recorder_holds_up_neither_the_reads_nor_unbounded_memory(daq, started, short_queue):
    source = started()
    wait_until(lambda: [task.position for task in daq.tasks.values()] == [300])
    time.sleep(0.15)
    assert len(daq.calls.read_sizes) == 3
    daq.run_ahead(31 * 2000)
    samples, reason = take_until_lost(source)
    assert np.array_equal(samples, ramps(PINS, 300))
    assert "buffer overflowed" in reason


def test_stopping_keeps_what_the_driver_still_held(daq, started, short_queue):
    source = started()
    wait_until(lambda: [task.position for task in daq.tasks.values()] == [300])
    daq.run_ahead(1234)
    source.stop()
    assert np.array_equal(source.read(10_000), ramps(PINS, 1534))
    assert len(source.read(10_000)) == 0
    assert not daq.tasks


def test_a_pulled_cable_is_waited_out_and_the_device_never_reset(daq, started):
    source = started()
    daq.cards["Dev1"].plugged = False
    assert "unplugged" in take_until_lost(source)[1]
    with pytest.raises(SourceLost, match="finds no device"):
        source.start(0)
    daq.cards["Dev1"].plugged = True
    daq.held_by_others.add("Dev1")
    with pytest.raises(SourceLost, match="reserved"):
        source.start(0)
    daq.held_by_others.clear()
    source.start(0)
    assert np.array_equal(take(source, 100), ramps(PINS, 100, run=1))


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"timebase": 1_001_500}, "a rate of 1999.00"),
        ({"ranges": (10,)}, "a range of ±10 V on Dev1/ai0, not ±5"),
        ({"simulated": True}, "simulated samples"),
    ],
)
def test_a_device_that_comes_back_changed_is_refused(daq, started, change, told):
    daq.fail_at(100, -88709)
    source = started()
    take_until_lost(source)
    daq.cards["Dev1"] = replace(usb_6211(), **change)
    with pytest.raises(SourceLost, match=told):
        source.start(0)
    assert not daq.tasks


def test_a_spare_of_the_same_kind_is_taken_and_logged(daq, started):
    daq.fail_at(100, -88709)
    source = started()
    take_until_lost(source)
    daq.cards["Dev1"] = usb_6211(serial=0xFACE)
    source.start(0)
    (warning,) = source.take_warnings()
    assert "0000FACE" in warning and "01A2B3C4" in warning


def test_a_warning_is_logged_once_and_costs_no_sample(daq, started):
    daq.fail_at(150, 200015)
    daq.fail_at(250, 200015)
    source = started()
    assert np.array_equal(take(source, 500), ramps(PINS, 500))
    (warning,) = source.take_warnings()
    assert "200015" in warning
    assert source.take_warnings() == []


def test_a_rate_warning_at_the_first_read_is_refused_for_good(daq, connect):
    daq.fail_at(0, 200012)
    source = connect(daq.rig())
    for _ in range(2):
        with pytest.raises(SourceLost, match="Lower rate_hz"):
            source.start(0)
    assert len(source.read(100)) == 0


def test_after_a_broken_link_the_session_clears_its_own_orphan(daq, started):
    source = started()
    daq.shut_down()
    assert "cannot be used" in take_until_lost(source)[1]
    with pytest.raises(SourceLost):
        source.start(0)
    assert [task.reserved for task in daq.tasks.values()] == [True]
    daq.serve()
    source.start(0)
    assert np.array_equal(take(source, 100), ramps(PINS, 100, run=1))


def test_a_task_left_from_another_computer_is_cleared_only_by_its_own_session(
    daq, connect, monkeypatch, tmp_path
):
    killed = connect(daq.rig(), "s1")
    daq.shut_down()
    killed.close()
    daq.serve()
    monkeypatch.setenv("GRIPLINE_HOME", str(tmp_path))
    with pytest.raises(GriplineError, match="restart the server"):
        connect(daq.rig(), "s2")
    connect(daq.rig(), "s1").start(0)


def test_a_resume_that_fails_does_not_forget_the_task_that_was_left(daq, connect):
    killed = connect(daq.rig(), "s1")
    daq.shut_down()
    killed.close()
    with pytest.raises(GriplineError, match="cannot be used"):
        connect(daq.rig(), "s1")
    daq.serve()
    connect(daq.rig(), "s2")
    assert list(daq.tasks) == ["gripline-s2-1"]


def test_a_stalled_read_is_a_loss_that_can_be_got_over(daq, started):
    daq.stall(lambda call: len(daq.calls.read_sizes) >= 4)
    source = started(stall_s=1, retry_s=0.1)
    samples, reason = take_until_lost(source)
    assert np.array_equal(samples, ramps(PINS, 400))
    assert "has not answered" in reason
    began = time.monotonic()
    with pytest.raises(SourceLost, match="has not answered"):
        source.start(0)
    assert time.monotonic() - began < SOON_S
    daq.release()
    restart(source)
    assert np.array_equal(take(source, 100), ramps(PINS, 100, run=1))


def test_a_stalled_server_cannot_hang_the_opening(daq, connect):
    daq.stall()
    with pytest.raises(GriplineError, match=r"has not answered for 0\.2 s"):
        connect(daq.rig(), timeouts=replace(PATIENT, reserve_s=0.2))


def test_a_stalled_start_is_given_up_and_its_task_cleared_at_closing(daq, connect):
    source = connect(daq.rig(), timeouts=replace(PATIENT, stall_s=0.2))
    daq.stall(lambda call: call == "StartTask")
    with pytest.raises(SourceLost, match="has not answered"):
        source.start(0)
    source.close()
    assert not daq.tasks


def test_a_stalled_server_cannot_hang_stopping_or_closing(daq, started):
    source = started(stop_s=0.2)
    daq.stall()
    began = time.monotonic()
    source.stop()
    source.close()
    assert time.monotonic() - began < SOON_S
    assert np.array_equal(source.read(100), ramps(PINS, 100))
    assert "has not answered" in source.take_warnings()[0]
