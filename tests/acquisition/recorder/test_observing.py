"""What the recorder tells its screens, against signals whose answers are known."""

import numpy as np
import pytest

from acquisition.ipc import Request
from acquisition.recorder.observing.recent_force import RecentForce
from acquisition.recorder.observing.traces import TraceBuffer, TrialTraces
from acquisition.recorder.observing.trial_check import TrialChecker
from acquisition.recorder.viewers import OperatorHeartbeat
from protocols.log import Target, TrialRecord
from tests.support.rehearsal import Rehearsal
from tests.support.sessions import make_session

RATE = 2000
TIME_S = np.arange(3 * RATE) / RATE


def tone(hz, rms):
    return rms * np.sqrt(2) * np.sin(2 * np.pi * hz * TIME_S)


def test_noise_and_spectrum_are_in_microvolts_at_the_skin():
    monitor = Rehearsal(recorded=False)
    volts = 1e-6 * monitor.view().levels.gains[0]
    emg = [tone(250, 8), tone(250, 30), tone(250, 8) + tone(50, 100)]
    monitor.observer.observe(np.column_stack([*(volts * np.array(emg)), 0 * TIME_S]))
    answer = monitor.ask(Request(spectrum_after=0))
    levels, spectrum = answer.view.levels, answer.spectrum
    assert (levels.noise, levels.noise_unit) == (pytest.approx((8, 30, 8), rel=0.05), "µV")
    assert list(spectrum.decibels.argmax(axis=0) * spectrum.step_hz) == [250, 250, 50]
    power = (10 ** (spectrum.decibels / 10)).sum(axis=0) * spectrum.step_hz
    assert power == pytest.approx([8**2, 30**2, 8**2 + 100**2], rel=0.02)
    assert monitor.ask(Request(spectrum_after=spectrum.serial)).spectrum is None


def test_noise_with_no_gain_and_no_force_is_in_the_signals_own_unit(tmp_path):
    path = make_session(tmp_path / "s.h5", [(tone(250, 40)[:, None], None)])
    monitor = Rehearsal(source=f"replay:{path}", recorded=False)
    monitor.play(2)
    levels = monitor.view().levels
    assert levels.noise == pytest.approx((40,), rel=0.02)
    assert levels.noise_unit == monitor.greeting.emg_unit != "µV"


@pytest.mark.parametrize(("rectified", "expected"), [(False, 3), (True, 512)])
def test_the_envelope_ignores_an_offset_unless_the_sensor_rectifies(rectified, expected):
    traces = TraceBuffer(RATE, 1, 1, 0, rectified=rectified)
    for block in np.array_split(512 + tone(70, 3)[:, None], 37):
        traces.add(block)
    assert traces.since(20, envelope=True).bins == pytest.approx(np.full((280, 2, 1), expected))


def test_a_long_trial_is_kept_whole_and_small_with_its_peak_in_place():
    bins = np.zeros((60_000, 2, 1), np.float32)
    bins[45_000, 1] = 7
    trial = TrialTraces(1)
    for part in np.array_split(bins, 1999):
        trial.add(part)
    kept = trial.whole().trace.bins[:, 1, 0]
    assert 600 <= len(kept) < 1200
    assert (kept.max(), kept.argmax() / len(kept)) == (7, pytest.approx(0.75, abs=0.003))


def test_the_error_is_the_mean_distance_from_the_target():
    ramp = Target(times_s=(0, 3), levels_pct=(0, 60))
    checker = TrialChecker(TrialRecord(number=4, start=0, target=ramp), 200, RATE)
    force_pct = 20 * TIME_S + np.where(TIME_S < 1, 2, -11)
    for block in np.array_split(2 * force_pct, 23):
        checker.follow(block)
    tracking = checker.tracking
    assert (tracking.error_pct, tracking.on_target_pct) == pytest.approx((8, 100 / 3))


@pytest.mark.parametrize("unit", [1, 1000])
@pytest.mark.parametrize(("seconds", "settled"), [(1, False), (2, False), (6, True)])
def test_a_creeping_load_settles_in_any_unit(unit, seconds, settled):
    time_s = np.arange(seconds * RATE) / RATE
    force = RecentForce(RATE, None)
    force.add(unit * (2 - np.exp(-time_s) + np.random.default_rng(1).normal(0, 0.002, len(time_s))))
    assert force.settled == settled


def test_a_display_does_not_stand_in_for_a_lost_operator(monkeypatch):
    heartbeat = OperatorHeartbeat()
    heartbeat.note(Request(viewer="operator"))
    later = heartbeat.asked_at + 10
    monkeypatch.setattr("time.monotonic", lambda: later)
    heartbeat.note(Request(smooth=True))
    assert heartbeat.operator_has_gone()
