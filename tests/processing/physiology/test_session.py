from dataclasses import replace

import numpy as np
import pytest

from processing.conditioning.alignment import align
from processing.conditioning.frames import Frames
from processing.conditioning.weights import learn_weights, mean_amplitudes
from processing.physiology.fatigue import measure_fatigue, median_frequencies, trend
from processing.physiology.session import measure_physiology
from processing.preparation import prepare
from store.metadata import Channel
from store.session import open_session
from tests.support.muscles import RATE_HZ, grips, interference, trial
from tests.support.sessions import make_session, through_converters
from tests.support.studies import dataset


@pytest.fixture
def surveyed(tmp_path):
    def run(trials, **fields):
        with open_session(make_session(tmp_path / "s.h5", trials, RATE_HZ, **fields)) as session:
            data = prepare(session)
            frames = [Frames.of(segment) for segment in data.segments]
            scale = mean_amplitudes(frames)
            alignment = align(frames, scale)
            rising = [replace(one, force=alignment.direction * one.force) for one in frames]
            weights = learn_weights(rising, scale, alignment.delay_frames)
            return measure_physiology(session, data, weights, alignment.direction, rmse=8.0)

    return run


def fatigue_of(emg, force):
    return measure_fatigue(dataset([(emg, force)], RATE_HZ).segments, 0, "emg1", {1: 0.0}, 1)


def slowed(speeds):
    """Band-limited noise played at a changing speed, which scales its spectrum."""
    spectrum = np.fft.rfft(interference(len(speeds), 0))
    dense = 8 * np.fft.irfft(spectrum, 8 * len(speeds))
    return np.interp(8 * np.cumsum(speeds), np.arange(len(dense)), dense)


@pytest.mark.parametrize("delay_ms", [35, 90, 500])
def test_a_planted_delay_is_measured(surveyed, delay_ms):
    delay = surveyed([trial(seed, delay_s=delay_ms / 1000) for seed in range(3)]).delay
    assert delay.trials == 3
    assert delay.median_ms == pytest.approx(delay_ms, abs=5, rel=0.03)


@pytest.mark.parametrize(("emg_s", "force_s", "stored_s"), [(None, 0.02, 0.11), (0.02, None, 0.07)])
def test_the_lag_of_a_converter_is_no_part_of_the_delay(surveyed, emg_s, force_s, stored_s):
    trials = [trial(seed, delay_s=stored_s) for seed in range(3)]
    sensors = trials[0][0].size // len(trials[0][0])
    delay = surveyed(trials, source=through_converters(emg_s, force_s, sensors)).delay
    assert delay.median_ms == pytest.approx(90, abs=5)


def test_unrelated_signals_have_no_delay(surveyed):
    assert surveyed([(interference(15000, s), grips(15, s)) for s in range(4)]).delay is None


def test_the_error_is_a_share_of_the_best_accepted_mvc(surveyed):
    def effort(level, **fields):
        force = np.where(np.abs(np.arange(3000) - 1500) < 600, level, 0.0)
        force[100] = 9000  # A spike is not a contraction.
        return interference(3000, 0), force, {"kind": "mvc", **fields}

    found = surveyed([effort(180), effort(200), effort(400, status="redone"), trial(0)])
    assert (found.strength.mvc, found.strength.rmse_pct) == pytest.approx((200, 4))


def test_force_recorded_in_pct_mvc_needs_no_mvc_trial(surveyed):
    channels = [Channel(name="emg", role="emg"), Channel(name="f", role="force", unit="%(MVC)")]
    assert surveyed([trial(0)], channels=channels).strength.rmse_pct == 8.0


def test_without_an_mvc_there_is_no_such_figure(surveyed):
    assert surveyed([trial(0)]).strength is None


def test_the_median_of_a_triangular_spectrum():
    hertz = np.arange(0.0, 201)
    assert median_frequencies(hertz, hertz[None]) == pytest.approx(200 / np.sqrt(2), abs=0.5)


def test_planted_fatigue_is_measured():
    force = grips(90, 0)
    emg = (force + 0.02) * np.linspace(1, 1.3, len(force)) * slowed(np.linspace(1, 0.8, len(force)))
    fatigue = fatigue_of(emg, force)
    assert fatigue.evident
    assert fatigue.frequency.change_pct == pytest.approx(-20, abs=4)
    assert fatigue.amplitude.change_pct == pytest.approx(30, abs=6)


def test_weaker_grips_with_a_lower_spectrum_are_not_fatigue():
    force = grips(90, 0) * np.linspace(1, 0.5, 90_000)
    fatigue = fatigue_of((force + 0.02) * slowed(0.6 + 0.4 * force), force)
    assert np.polyfit(fatigue.time_s, fatigue.median_hz, 1)[0] * 90 < -8
    assert not fatigue.evident


@pytest.mark.parametrize(
    ("rest", "verdict"), [(0.03, ""), (0.17, "Take care: noise"), (0.45, "Withheld, because noise")]
)
def test_noise_that_rivals_the_weak_grips_qualifies_fatigue(surveyed, rest, verdict):
    found = surveyed([trial(0, seconds=60, rest=rest)])
    assert found.reasons.get("fatigue", "").split(" at rest")[0] == verdict
    assert (found.fatigue is None) == verdict.startswith("Withheld")


def test_the_interval_of_a_trend_holds_the_truth_95_times_in_100():
    random, time_s = np.random.default_rng(0), np.arange(60.0)
    trends = [
        trend(time_s, np.exp(random.normal(0, 0.1, 60)), random.uniform(1, 3, 60))
        for _ in range(400)
    ]
    assert np.mean([one.low_pct < 0 < one.high_pct for one in trends]) == pytest.approx(
        0.95, abs=0.03
    )


def test_one_ramp_cannot_tell_time_from_force():
    time_s = np.arange(1.0, 41)
    assert trend(time_s, np.random.default_rng(0).uniform(80, 90, 40), force=time_s) is None
