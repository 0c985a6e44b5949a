"""`doctor --measure` against signals whose noise, hum, crosstalk, skew and rate were planted."""

import numpy as np
import pytest
from pytest import approx

from acquisition.doctor.capture import true_rate_hz
from store.metadata import Channel
from tests.support.fake_daq import usb_6211
from tests.support.sessions import make_session

RATE, SINE_HZ = 2000.0, 137.3
T = np.arange(round(30 * RATE)) / RATE
ABOVE_10_HZ = np.sqrt(0.99)


def noise(*rms, seed=0):
    return np.random.default_rng(seed).normal(size=(len(T), len(rms))) * rms


def sine(rms, hz=SINE_HZ, later_s=0.0):
    """As a converter gives it that samples `later_s` after each tick."""
    return np.sqrt(2) * np.array(rms) * np.sin(2 * np.pi * hz * (T[:, None] + later_s))


def figures(line, key):
    return [channel[key] for channel in line["facts"]["channels"]]


@pytest.fixture
def measure(cli, tmp_path):
    def run(samples, *options):
        channels = [
            Channel(name=f"in{n}", role="emg", unit="V", gain=1000, limits=(-5, 5))
            for n in range(samples.shape[1])
        ]
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.h5"
        make_session(path, [(samples, None)], RATE, channels=channels)
        outcome = cli("doctor", "--measure", "--source", f"replay:{path}", *options or ["--json"])
        return outcome if options else {line["check"]: line for line in outcome.lines}

    return run


@pytest.mark.parametrize("mains_hz", [49.9, 60.05])
def test_noise_and_hum_of_shorted_inputs(measure, mains_hz):
    hum = sine([0, 3e-3, 4e-4], mains_hz) + sine([0, 4e-3, 0], 3 * mains_hz)
    found = measure(noise(1e-3, 2e-3, 1e-3) + hum + [0.1, -0.2, 0])
    assert figures(found["noise"], "rms") == approx(
        ABOVE_10_HZ * np.array([1, 2, 1]) / 1e3, rel=0.02
    )
    assert figures(found["noise"], "offset") == approx([0.1, -0.2, 0], abs=1e-4)
    assert found["hum"]["facts"]["mains_hz"] == round(mains_hz)
    assert figures(found["hum"], "rms") == [None, approx(5e-3, rel=0.02), approx(4e-4, rel=0.1)]
    assert "above the noise on in1." in found["hum"]["text"]
    assert [found[check]["status"] for check in ("rate", "crosstalk", "skew")] == ["skipped"] * 3


@pytest.mark.parametrize("seconds", [5, 30])
def test_noise_alone_shows_no_hum_and_no_sine(measure, seconds):
    found = measure(noise(*[1e-3] * 16)[: seconds * 2000])
    assert (found["hum"]["facts"]["mains_hz"], "sine" in found) == (None, False)


def test_hum_that_fills_a_channel_is_not_taken_for_the_sine(measure):
    found = measure(noise(1e-4) + sine([0.1], 50.02))
    assert (figures(found["hum"], "rms"), "sine" in found) == (approx([0.1], rel=0.01), False)
    assert "may be hum" in measure(noise(1e-4) + sine([0.1], 100))["sine"]["text"]


def test_crosstalk_is_measured_or_given_a_limit_and_the_sine_hides_no_noise(measure):
    distortion = sine([1e-3, 0, 0, 0], 3 * SINE_HZ)
    found = measure(noise(*[1e-4] * 4) + sine([2, 2 * 10**-1.5, 2e-4, 0]) + distortion)
    assert found["sine"]["facts"]["frequency_hz"] == approx(SINE_HZ, abs=1e-3)
    assert figures(found["sine"], "rms") == [approx(2, rel=1e-3), None, None, None]
    assert figures(found["crosstalk"], "db") == [
        None,
        approx(-30, abs=0.01),
        approx(-80, abs=0.2),
        None,
    ]
    assert -125 < figures(found["crosstalk"], "below_db")[3] < -105
    assert "Over 1 % reaches in1." in found["crosstalk"]["text"]
    assert figures(found["noise"], "rms") == approx([1e-4 * ABOVE_10_HZ] * 4, rel=0.02)


def test_skew_of_a_multiplexer_and_of_a_late_filter_across_a_gap(measure):
    planted_us = np.array([0, 14, 28, -1500])
    samples = noise(*[1e-3] * 4) + sine([1, 1, 0.5, 1], later_s=planted_us / 1e6)
    samples[7000:7100] = np.nan
    found = measure(samples)
    skew_us, margin_us = (np.array(figures(found["skew"], k)[1:]) for k in ("skew_us", "margin_us"))
    assert (np.abs(skew_us - planted_us[1:]) < margin_us).all() and margin_us.max() < 0.2
    assert "Over one sample on in3:" in found["skew"]["text"]
    assert (found["source"]["status"], found["source"]["facts"]["lost"]) == ("warning", 100)


def test_a_slow_sine_shows_the_lag_of_a_delta_sigma_module(measure):
    found = measure(noise(1e-3, 1e-3) + sine([1, 1], 17, later_s=np.array([0, -0.02])))
    assert figures(found["skew"], "skew_us") == [None, approx(-20_000, abs=1)]


def test_the_text_names_the_software_a_dead_input_and_clipping(measure):
    samples = np.column_stack([noise(2e-3), np.full(len(T), 0.3), np.clip(sine([4]), -5, 5)])
    outcome = measure(samples, "--duration", 10)
    assert outcome.code == 0
    for words in (
        "gripline 0.",
        "for 10.0 s",
        "µV at the sensor",
        "at all on in1",
        "Clipping on in2",
    ):
        assert words in outcome.out


def test_a_square_wave_is_no_sine_and_is_not_passed_as_noise(measure):
    found = measure(noise(1e-3, 1e-3) + np.sign(sine([1, 0])))
    assert ("sine" in found, found["noise"]["status"]) == (False, "warning")
    assert "for a shorted input on in0:" in found["noise"]["text"]


def test_too_short_a_recording_gives_no_figure(measure):
    assert measure(noise(1e-3)[:6000])["noise"]["status"] == "problem"


@pytest.mark.parametrize("ppm", [0, -80, 20_000])
def test_the_rate_is_found_through_the_delays_of_a_busy_computer(ppm):
    rate_hz, counts = 2000 * (1 + ppm / 1e6), np.arange(100, 120_001, 100)
    late_s = np.random.default_rng(0).exponential(0.01, len(counts))
    late_s[:40] += np.linspace(2, 0, 40)
    times_s = np.maximum.accumulate(1e5 + counts / rate_hz + late_s)
    found_hz, margin_hz = true_rate_hz(list(zip(counts, times_s, strict=True)))
    assert abs(found_hz - rate_hz) < margin_hz < 2000 * 20e-6


def test_a_card_whose_clock_is_wrong_is_found_out(cli, serve):
    daq = serve(usb_6211(), speed=4)
    outcome = cli("doctor", "--measure", "--server", daq.address, "--duration", 6, "--json")
    found = {line["check"]: line for line in outcome.lines}
    assert "USB-6211 01A2B3C4, NI-DAQmx 24.5.1" in found["source"]["text"]
    rate = found["rate"]["facts"]
    assert rate["rate_hz"] == approx(8000, abs=400 + rate["margin_hz"])
    assert (found["rate"]["status"], daq.tasks) == ("warning", {})


def test_a_pulled_cable_is_a_problem_and_what_came_before_is_measured(cli, daq):
    daq.fail_at(10_000, -88709)
    outcome = cli("doctor", "--measure", "--server", daq.address)
    assert outcome.code == 1
    assert all(words in outcome.out for words in ("for 5.0 s", "Check its cable", "RMS above"))


@pytest.mark.parametrize(
    "options",
    [
        "--duration 10",
        "--measure --duration 1",
        "--measure --duration nan",
        "--measure --lsl",
        "--measure --write-rig r.toml",
    ],
)
def test_options_that_make_no_sense(cli, options):
    assert cli("doctor", *options.split()).code == 2
