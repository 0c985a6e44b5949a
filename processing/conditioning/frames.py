"""From raw EMG to its amplitude in five bands, in frames of 20 ms. Nothing here is learnt.

Dividing each band by its own mean and averaging the bands whitens the EMG, which makes its
amplitude far less noisy. The ratios between the bands describe the shape of the spectrum.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import signal

from processing.conditioning.filters import band_pass_sections
from processing.conditioning.hum.smoother import without_hum
from processing.conditioning.smoothing import FRAME_RATE_HZ
from processing.core.arrays import Flags, Floats, Integers
from processing.core.trial_data import Emg, TrialSegment

BAND_EDGES_HZ = (20.0, 80.0, 150.0, 230.0, 330.0, 450.0)
_LEAST_RECORDED = 0.3
"""A frame with a smaller share of recorded samples repeats the frame before it."""


@dataclass(frozen=True, eq=False)
class Frames:
    """A trial segment at the frame rate: its EMG amplitudes and its mean force."""

    amplitudes: Floats
    """Frames × sensors × bands."""
    force: Floats

    @classmethod
    def of(cls, segment: TrialSegment, causal: bool = False) -> Self:
        force = frame_means(segment.force, np.ones(len(segment), dtype=bool), segment.emg.rate_hz)
        return cls(band_amplitudes(segment.emg, causal), force)


def band_edges_hz(rate_hz: float) -> Floats:
    """The usual edges, squeezed under the Nyquist frequency if need be."""
    low, high = BAND_EDGES_HZ[0], min(BAND_EDGES_HZ[-1], 0.47 * rate_hz)
    return np.interp(BAND_EDGES_HZ, (low, BAND_EDGES_HZ[-1]), (low, high))


def clean_samples(emg: Emg, causal: bool = False) -> Floats:
    """Samples × sensors with no offset and no hum."""
    if causal:
        # Imported here because it loads a compiler, which the default recipe does without.
        from processing.conditioning.hum.kalman import without_hum_causally

        return without_hum_causally(emg.samples, emg.lost, emg.rate_hz)
    return without_hum(emg.samples, emg.lost, emg.rate_hz)


def band_passed(emg: Emg) -> Floats:
    """Clean samples × sensors over all the bands together."""
    edges, samples = band_edges_hz(emg.rate_hz), clean_samples(emg)
    sections = band_pass_sections("butterworth", 2, edges[0], edges[-1], emg.rate_hz)
    return np.asarray(signal.sosfilt(sections, samples - samples[0], axis=0))


def band_delays_s(rate_hz: float) -> Floats:
    """The delay of each band's filter: Σ t·h(t)² / Σ h(t)², with h its impulse response."""
    impulse = signal.unit_impulse(round(rate_hz))
    energies = np.array([signal.sosfilt(own, impulse) ** 2 for own in _band_filters(rate_hz)])
    return np.asarray(energies @ np.arange(len(impulse)) / energies.sum(axis=1) / rate_hz)


def band_amplitudes(emg: Emg, causal: bool = False) -> Floats:
    """Frames × sensors × bands of mean |EMG|, in the EMG's unit. Frame k ends at (k + 1)/50 s."""
    return emg.derived(("band amplitudes", causal), lambda: _measure(emg, causal))


def frame_means(x: Floats, recorded: Flags, rate_hz: float) -> Floats:
    """The mean of the recorded samples in each frame of one series."""
    starts = frame_starts(len(x), rate_hz)
    counts = np.add.reduceat(recorded, starts, dtype=np.int64)
    means = np.add.reduceat(x * recorded, starts) / np.maximum(counts, 1)
    enough = counts >= _LEAST_RECORDED * rate_hz / FRAME_RATE_HZ
    latest = np.maximum.accumulate(np.where(enough, np.arange(len(starts)), enough.argmax()))
    return np.asarray(means[latest])


def frame_starts(length: int, rate_hz: float) -> Integers:
    starts = np.round(np.arange(0, length, rate_hz / FRAME_RATE_HZ)).astype(np.int64)
    return starts[starts < length]


def _measure(emg: Emg, causal: bool) -> Floats:
    cleaned, filters = clean_samples(emg, causal), _band_filters(emg.rate_hz)
    amplitudes = np.empty(
        (len(frame_starts(len(emg), emg.rate_hz)), cleaned.shape[1], len(filters))
    )
    for sensor, channel in enumerate(cleaned.T):
        centred, recorded = channel - channel[0], ~emg.lost[:, sensor]
        for band, sections in enumerate(filters):
            rectified = np.abs(signal.sosfilt(sections, centred))
            amplitudes[:, sensor, band] = frame_means(rectified, recorded, emg.rate_hz)
    return amplitudes


def _band_filters(rate_hz: float) -> list[Floats]:
    edges = pairwise(band_edges_hz(rate_hz).tolist())
    return [band_pass_sections("butterworth", 4, low, high, rate_hz) for low, high in edges]
