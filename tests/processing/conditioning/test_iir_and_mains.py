import numpy as np
import pytest
from scipy import signal

from processing.conditioning.filters import BandPass, smooth_force
from processing.conditioning.hum.notch import detect_mains, notch
from processing.conditioning.resampling import decimate
from processing.report.recipes.papers import FAMILY_NAMES, band_pass
from protocols.base.errors import GriplineError

RATE = 2000.0
TIME = np.arange(20_000) / RATE


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIME + 0.3)


@pytest.mark.parametrize("family", FAMILY_NAMES)
def test_every_family_is_three_decibels_down_at_its_edges(family):
    _, response = signal.freqz_sos(
        BandPass(family=family).sections(RATE), [5, 50, 500, 950], fs=RATE
    )
    decibels = 20 * np.log10(np.abs(response))
    assert decibels[[0, 2]] == pytest.approx(-3.01, abs=0.02)
    assert decibels[1] > -0.51
    assert decibels[3] < -39


def test_butterworth_is_scipys():
    expected = signal.butter(4, [5, 500], "bandpass", fs=RATE, output="sos")
    assert signal.freqz_sos(BandPass().sections(RATE))[1] == pytest.approx(
        signal.freqz_sos(expected)[1], abs=1e-9
    )


def test_an_edge_past_nyquist_is_lowered_and_said_to_be():
    assert "5–450 Hz, lowered from 500 Hz" in band_pass(BandPass(), 1000)
    with pytest.raises(GriplineError, match="low_hz"):
        BandPass(low_hz=300).sections(500)


def test_the_force_filter_stops_what_is_above_its_edge_unless_the_rate_is_too_low():
    noisy = tone(2) + tone(800)
    assert smooth_force(noisy, RATE, 550)[500:-500] == pytest.approx(tone(2)[500:-500], abs=1e-3)
    assert smooth_force(noisy, 1000, 550) is noisy


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_is_found_and_removed_with_its_harmonics(mains):
    emg = np.random.default_rng(0).normal(size=len(TIME))
    humming = emg + 3 * tone(mains) + tone(3 * mains)
    assert detect_mains(emg[:, None], RATE) is None
    assert detect_mains(humming[:, None], RATE) == mains
    assert np.std(notch(humming, RATE, mains) - emg) < 0.2


@pytest.mark.parametrize("rate", [993.0, 2000.0, 2048.0])
def test_decimation_delays_nothing_at_any_ratio(rate):
    slow = decimate(np.arange(round(3 * rate)) / rate, rate, 50)
    assert slow[1:] == pytest.approx(np.arange(1, 150) / 50, abs=1e-5)
