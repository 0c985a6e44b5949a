import numpy as np
import pytest

from processing.conditioning.frames import clean_samples
from processing.conditioning.hum.smoother import mains_frequency
from processing.core.gaps import bridge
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
