import numpy as np
import pytest

from processing.conditioning.frames import band_amplitudes, clean_samples
from processing.conditioning.hum.smoother import mains_frequency
from processing.conditioning.smoothing import adaptive_mean, total_variation_smooth
from processing.core.gaps import bridge
from processing.core.trial_data import Emg
from tests.support.muscles import RATE_HZ, as_emg, trial


def hum(length, hertz):
    phase = 2 * np.pi * hertz * np.arange(length) / RATE_HZ
    return sum(np.sin(h * phase + h) / h for h in (1, 2, 3, 5))[:, None]


def resting(force):
    """Clear of the first second, in which a causal filter settles."""
    return (force < 0.01) & (np.roll(force, -100) < 0.01) & (np.arange(len(force)) > RATE_HZ)


@pytest.mark.parametrize("hertz", [49.7, 50.0, 60.08])
def test_the_mains_frequency_is_found_even_off_nominal(hertz):
    emg, _ = trial(1)
    assert mains_frequency(emg + 0.02 * hum(len(emg), hertz), RATE_HZ) == pytest.approx(
        hertz, abs=0.02
    )


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("hertz", [50.03, 59.96])
def test_hum_thirty_times_the_rest_is_removed_across_gaps(hertz, causal):
    emg, force = trial(1)
    lost = (np.arange(len(emg)) % 700 > 690)[:, None]
    humming = emg + 40 + hum(len(emg), hertz)
    bridge(humming, lost)
    cleaned = clean_samples(as_emg(humming, lost), causal)
    assert cleaned[resting(force)].std() == pytest.approx(0.03, rel=0.3)


def test_emg_without_hum_is_left_alone():
    emg, _ = trial(2)
    assert (clean_samples(as_emg(emg)) - emg).std() < 0.02 * emg.std()


@pytest.mark.parametrize("rate", [1000.0, 1259.26, 4000.0])
def test_a_tone_shows_in_its_own_band_at_any_rate(rate):
    tone = np.sin(2 * np.pi * 187 * np.arange(round(3 * rate)) / rate)[:, None]
    amplitudes = band_amplitudes(Emg(tone, rate, np.zeros(tone.shape, bool)))
    assert len(amplitudes) == 150
    bands = amplitudes[20:, 0].mean(axis=0)
    assert bands[2] == pytest.approx(2 / np.pi, rel=0.02)
    assert np.delete(bands, 2).max() < 0.1


def test_a_bridged_gap_is_not_mistaken_for_rest():
    emg = np.random.default_rng(0).normal(size=(4000, 1))
    lost = (np.abs(np.arange(4000) - 2000) < 100)[:, None]
    bridge(emg, lost)
    level = band_amplitudes(as_emg(emg, lost)).mean(axis=(1, 2))
    assert level[96:104].min() > 0.6 * level.mean()


def test_total_variation_shrinks_a_step_by_its_closed_form():
    # Each side of n samples moves towards the other by penalty / n.
    smoothed = total_variation_smooth(np.repeat([0.0, 3.0], 40), penalty=4)
    assert [smoothed[:40].mean(), smoothed[40:].mean()] == pytest.approx([0.1, 2.9], abs=0.01)
    assert smoothed[41] - smoothed[38] > 2.4


def test_the_causal_smoother_is_steady_on_a_plateau_and_quick_after_a_step():
    level = np.repeat([0.0, 3.0], 500) + np.random.default_rng(0).normal(0, 0.2, 1000)
    smoothed = adaptive_mean(level)
    assert smoothed[100:500].std() < 0.07
    assert smoothed[505] > 2.5
