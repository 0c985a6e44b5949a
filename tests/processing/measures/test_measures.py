"""Each measure against its closed form, and each reason for withholding one."""

import numpy as np
import pytest
from pytest import approx

from protocols.log import Event, Target
from protocols.rigs.layout import Layout
from store.metadata import SourceRecord
from tests.support.contractions import RATE, grip, measured, noise, times, trapezoid
from tests.support.sessions import through_converters

MVC = (*grip(9, rms=2, force=400), {"kind": "mvc"})


def test_amplitude_and_force_are_those_of_the_plateau_and_shares_of_the_maximum(tmp_path):
    _, row = measured(tmp_path, [MVC, grip(1, ramp=1)])
    assert (row["emg_rms"], row["force_mean"]) == (approx(1, rel=0.04), approx(100, rel=0.002))
    assert row["emg_mean_rectified"] == approx(np.sqrt(2 / np.pi), rel=0.04)
    # The highest half second of noise lies some 6 % above its true RMS.
    assert row["emg_pct_mvc"] == approx(50 / 1.06, rel=0.06)
    assert (row["force_mean_pct_mvc"], row["force_peak_pct_mvc"]) == approx((25, 25), rel=0.005)
    assert (row["onset_s"], row["offset_s"]) == approx((2.05, 6.05), abs=0.005)
    assert row["delay_ms"] == approx(50, abs=30)


def test_the_lag_of_a_converter_is_taken_off_the_times_of_force(tmp_path):
    (row,) = measured(
        tmp_path, [grip(ramp=0.05, delay=0.07)], source=through_converters(None, 0.02)
    )
    assert (row["force_onset_s"], row["force_offset_s"]) == approx((2.05, 6.05), abs=0.005)
    assert "lag of 20 ms" in row["flags"]


def test_steadiness_of_a_sine_is_its_rms_over_the_mean(tmp_path):
    t, (emg, force) = times(8), grip()
    (row,) = measured(tmp_path, [(emg, force * (1 + 0.05 * np.sin(2 * np.pi * 3 * t)))])
    assert row["force_cv_pct"] == approx(70.7 * 0.05, rel=0.02)


def test_frequencies_and_their_slope_follow_a_falling_band(tmp_path):
    t = times(24)
    flat = np.fft.rfft(np.random.default_rng(0).normal(size=len(t)))
    slow = np.fft.irfft(flat * (np.fft.rfftfreq(len(t), 1 / RATE) < 20))
    # A band of ±20 Hz, whose centre is 160 − 2t Hz.
    emg = slow / slow.std() * np.cos(2 * np.pi * (160 * t - t**2)) * trapezoid(t, 2, 22)
    (row,) = measured(tmp_path, [(emg + 0.02 * noise(len(t), 1), 100 * trapezoid(t, 2, 22))])
    assert (row["median_frequency_hz"], row["mean_frequency_hz"]) == approx((136, 136), abs=2)
    assert row["median_frequency_slope_low_hz_s"] < -2 < row["median_frequency_slope_high_hz_s"]
    slopes = row["median_frequency_slope_hz_s"], row["mean_frequency_slope_hz_s"]
    assert slopes == approx((-2, -2), abs=0.15)
    assert row["median_frequency_slope_pct_s"] == approx(-200 / 154.5, abs=0.1)


@pytest.mark.parametrize(("ramp", "limit_s"), [(0, 0.010), (0.3, 0.030), (0.6, 0.030)])
@pytest.mark.parametrize("with_force", [True, False])
def test_onsets_and_offsets_of_steps_and_ramps_in_noise(tmp_path, ramp, limit_s, with_force):
    t, starts = times(38), 2 + 4.5 * np.arange(8)
    level = sum(trapezoid(t, start, start + 2.5, ramp) for start in starts)
    force = 100 * level + np.random.default_rng(1).normal(size=len(t))
    emg = (1 + 9 * level) * noise(len(t), 2, (20, 450))
    rows = measured(tmp_path, [(emg, force if with_force else None)])
    for column in ("onset_s", "emg_onset_s"):
        assert [row[column] for row in rows] == approx(starts, abs=limit_s)
        ends = [row[column.replace("onset", "offset")] for row in rows]
        assert ends == approx(starts + 2.5, abs=limit_s)


def test_rate_of_force_development_of_a_raised_cosine(tmp_path):
    t = times(8)
    force = 200 * (1 - np.cos(np.pi * trapezoid(t, 2.05, 6, 0.2)))
    (row,) = measured(tmp_path, [(grip()[0], force, {"task": "fast_squeeze"})])
    for ms in (50, 100, 200):
        gained = 200 * (1 - np.cos(np.pi * ms / 200))
        assert row[f"rfd_0_{ms}_ms"] == approx(1000 * gained / ms, rel=0.03)
    assert row["rfd_peak"] == approx(400 * np.sin(np.pi / 20) / 0.02, rel=0.001)


def test_tracking_error_bias_and_lag(tmp_path):
    target = {"target": Target(times_s=(0, 2, 3, 5, 6, 8), levels_pct=(0, 0, 25, 25, 0, 0))}
    short, late = grip(1, force=90, ramp=1, delay=0), grip(2, ramp=1, delay=0.2)
    _, low, lagging = measured(tmp_path, [MVC, (*short, target), (*late, target)])
    # A tenth of the trapezoid is missing. Its mean is 3/4 of its top, and its mean square 2/3.
    assert low["tracking_bias_pct_mvc"] == approx(-2.5 * 3 / 4, rel=0.01)
    assert low["tracking_rmse_pct_mvc"] == approx(2.5 * np.sqrt(2 / 3), rel=0.01)
    assert (lagging["tracking_lag_ms"], low["task"], low["target_pct_mvc"]) == (200, "hold", 25)


def test_time_to_failure_passes_over_a_short_dip_and_needs_a_failure(tmp_path):
    t, target = times(20), Target(times_s=(0, 1, 2, 20), levels_pct=(0, 0, 25, 25))
    asked = {"target": target, "task": "hold_to_failure"}
    failing = np.interp(t, (1, 2, 6, 6.2, 6.4, 12, 17, 18), (0, 100, 100, 80, 100, 100, 50, 0))
    emgs = [grip(seed, seconds=20, start=1, stop=stop)[0] for seed, stop in ((1, 18), (2, 30))]
    trials = [MVC, (emgs[0], failing, asked), (emgs[1], 100 * trapezoid(t, 1, 30), asked)]
    _, failed, held = measured(tmp_path, trials)
    assert failed["time_to_failure_s"] == approx(13 - 1.9, abs=0.02)
    assert (held["time_to_failure_s"], "before the hold failed" in held["flags"]) == (None, True)


def test_cocontraction_of_a_declared_pair(tmp_path):
    def pair(seed, first, second):
        return np.column_stack([grip(seed, first)[0], grip(seed + 1, second)[0]]), grip()[1]

    trials = [(*pair(1, 2, 8), {"kind": "mvc"}), pair(3, 1.5, 2)]
    layout = Layout.on_muscles("separate", 2)
    rows = measured(tmp_path, trials, 'pairs = [["emg1", "emg2"]]', layout=layout)
    assert [row["cocontraction_pct"] for row in rows[2:]] == approx([50, 50], abs=3)


def test_hum_is_removed_and_a_falling_force_is_turned_round(tmp_path):
    emg, force = grip()
    (row,) = measured(tmp_path, [(emg + np.sin(2 * np.pi * 50 * times(8)), -force)])
    assert (row["emg_rms"], row["force_mean"]) == approx((1, 100), rel=0.04)
    assert "sign is reversed" in row["flags"]


def spoilt(what):
    emg, force = grip(1)
    slow = SourceRecord(kind="import", details={"files": [{"rates_hz": [RATE, 10]}]})
    gap = np.where(np.abs(times(8) - 4) < 0.2, np.nan, 1)
    envelope = np.convolve(np.abs(emg), np.hanning(400) / 200, "same")
    return {
        "no MVC": ([(emg, force)], {}),
        "uncalibrated": ([MVC, (emg, force)], {"force_unit": "V"}),
        "only 10 Hz": ([(emg, force)], {"source": slow}),
        "only 20 Hz": ([(emg, np.repeat(force[::100], 100))], {}),
        "gap in the EMG": ([(emg * gap, force)], {}),
        "gap in the force": ([(emg, force * gap)], {}),
        "clipping": ([(np.clip(emg, -1, 1), force)], {}),
        "envelope": ([(envelope, force)], {}),
        "not at zero": ([(emg, force + 500)], {}),
        "no force": ([(emg, None)], {}),
        "repeats": ([(emg, force), (emg, force)], {}),
        "clocks": ([grip(delay=-0.2)], {}),
        "no sound MVC": (
            [MVC, (emg, force)],
            {"events": [Event(sample=len(emg), kind="moved", text="Moved.")]},
        ),
    }[what]


@pytest.mark.parametrize(
    ("reason", "withheld", "kept"),
    [
        ("no MVC", "emg_pct_mvc", "emg_rms"),
        ("uncalibrated", "force_cv_pct", "emg_pct_mvc"),
        ("only 10 Hz", "rfd_peak", "force_mean"),
        ("only 20 Hz", "delay_ms", "force_mean"),
        ("gap in the EMG", "emg_rms", "force_mean"),
        ("gap in the force", "force_mean", "emg_rms"),
        ("clipping", "emg_rms", "force_mean"),
        ("envelope", "median_frequency_hz", "emg_mean_rectified"),
        ("not at zero", "force_cv_pct", "force_onset_s"),
        ("no force", "force_mean", "emg_rms"),
        ("repeats", "force_mean", "onset_s"),
        ("clocks", "delay_ms", "emg_onset_s"),
        ("no sound MVC", "emg_pct_mvc", "force_mean_pct_mvc"),
    ],
)
def test_what_cannot_be_defended_is_empty_with_its_reason(tmp_path, reason, withheld, kept):
    trials, fields = spoilt(reason)
    rows = measured(tmp_path, trials, **fields)
    assert len(rows) == len(trials)
    assert (rows[-1][withheld], rows[-1][kept] is None) == (None, False)
    assert reason in rows[-1]["flags"]


def test_a_glitch_is_neither_a_peak_nor_a_contraction(tmp_path):
    emg, force = grip()
    force[[1000, 8000, 8001]] = 1e6
    (row,) = measured(tmp_path, [(emg, force)])
    assert (row["force_peak"], "glitch" in row["flags"]) == (approx(100, abs=0.5), True)
