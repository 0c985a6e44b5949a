import numpy as np
import pytest
import pywt

from processing.conditioning.envelopes.bayes import BayesEnvelope, bayes_filter
from processing.conditioning.envelopes.daubechies import scaling_filter
from processing.conditioning.envelopes.wavelet import WaveletEnvelope, load_wavelet


def test_the_derivation_reproduces_pywavelets_db38():
    assert scaling_filter(38) == pytest.approx(pywt.Wavelet("db38").rec_lo, abs=1e-14)


def test_db44_has_its_reference_taps_and_is_orthonormal():
    taps = np.array(load_wavelet("db44").rec_lo)
    assert len(taps) == 88
    assert taps[:3] == pytest.approx([1.75455105e-07, 5.07506571e-06, 6.95066303e-05], rel=1e-8)
    assert (taps.argmax(), taps.max()) == (10, pytest.approx(0.49507209, abs=1e-8))
    assert np.correlate(taps, taps, "full")[87::2] == pytest.approx(np.eye(44)[0], abs=1e-14)


@pytest.mark.parametrize(("rate", "level"), [(993, 7), (2000, 8), (4000, 9)])
def test_the_wavelet_envelope_keeps_the_same_band_at_any_rate(rate, level):
    time = np.arange(9 * rate) / rate
    slow = 2 + np.cos(2 * np.pi * time)
    envelope = WaveletEnvelope()
    assert envelope.level(rate) == level
    smoothed = envelope.apply(slow + np.cos(2 * np.pi * 10 * time), rate)
    assert smoothed == pytest.approx(slow, abs=0.03)


def plain_bayes(rectified, alpha, beta, levels, likelihood):
    """Sanger's filter, a step at a time, as it is written down."""
    x = np.arange(1, levels + 1) / levels
    p, drive = np.full(levels, 1 / levels), []
    for e in rectified:
        below, above = np.r_[p[0], p[:-1]], np.r_[p[1:], p[-1]]
        p = beta + (1 - beta) * (alpha * below + (1 - 2 * alpha) * p + alpha * above)
        if likelihood == "half_gaussian":
            p = p * 2 * np.exp(-(e**2) / (2 * x**2)) / np.sqrt(2 * np.pi * x**2)
        else:
            p = p * np.exp(-e / x) / x
        p /= p.sum()
        k = p.argmax()
        if 0 < k < levels - 1:
            a, b, _ = np.polyfit([-1, 0, 1], p[k - 1 : k + 2], 2)
            drive.append(x[k] - b / (2 * a) / levels)
        else:
            drive.append(x[k])
    return drive


@pytest.mark.parametrize("likelihood", ["half_gaussian", "exponential"])
@pytest.mark.parametrize(("alpha", "beta"), [(1e-4 / 2000, 1e-24 / 1e5), (0.01, 1e-4)])
def test_the_bayesian_filter_agrees_with_a_plain_slow_one(likelihood, alpha, beta):
    levels = np.repeat([0.05, 0.6, 0.2], 400)
    rectified = np.abs(levels * np.random.default_rng(1).normal(size=len(levels)))
    assert bayes_filter(rectified, alpha, beta, 50, likelihood) == pytest.approx(
        plain_bayes(rectified, alpha, beta, 50, likelihood), abs=1e-9
    )


def test_the_bayesian_envelope_follows_steps_in_any_unit_and_survives_a_spike():
    levels = np.repeat([1.0, 6.0, 2.0], 4000)
    rectified = np.abs(levels * np.random.default_rng(2).normal(size=len(levels)))
    envelope = BayesEnvelope().apply(rectified, 2000)
    assert envelope[[3900, 7900, 11900]] == pytest.approx([1, 6, 2], rel=0.1)
    assert BayesEnvelope().apply(1e-6 * rectified, 2000) == pytest.approx(1e-6 * envelope)
    rectified[100] = 1e6
    assert np.isfinite(BayesEnvelope().apply(rectified, 2000)).all()


def test_a_brief_burst_in_training_does_not_take_all_the_levels():
    steady = np.ones(8000)
    assert BayesEnvelope().top_level([(steady, 2000), (2 * steady, 2000)]) == pytest.approx(2.5)
    steady[4100:4500] = 100
    assert BayesEnvelope().top_level([(steady, 2000)]) == pytest.approx(3)
