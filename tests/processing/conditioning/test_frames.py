import numpy as np
import pytest

from processing.conditioning.frames import band_amplitudes
from processing.core.gaps import bridge
from processing.core.trial_data import Emg
from tests.support.muscles import as_emg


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
