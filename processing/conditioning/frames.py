"""From raw EMG to its amplitude in five bands, in frames of 20 ms. Nothing here is learnt.

Dividing each band by its own mean and averaging the bands whitens the EMG, which makes its
amplitude far less noisy. The ratios between the bands describe the shape of the spectrum. At a
low rate there are two wide bands, since narrow ones would ring for longer than a frame. An envelope
sensor has one band: its own signal, which may have an offset.
"""

from collections.abc import Callable, Iterator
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
_LEAST_RATE_FOR_ALL_BANDS_HZ = 400.0
_LEAST_RECORDED = 0.3
"""A frame with a smaller share of recorded samples repeats the frame before it."""
_VALUES_AT_ONCE = 1 << 19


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


@dataclass(frozen=True, eq=False)
class Measured:
    """Consecutive frames of EMG. The flags are frames × sensors."""

    amplitudes: Floats
    """Frames × sensors × bands of mean |EMG|, in the EMG's unit; 0 before a sensor's first one."""
    recorded: Flags
    """False where too many samples were lost, so that the frame repeats the one before."""
    flat: Flags
    """Where raw EMG has not changed since the frame before."""

    @property
    def filled(self) -> Floats:
        """`amplitudes`, with a sensor's first recorded frame for those before it. Not causal."""
        frames = np.maximum(np.arange(len(self.recorded))[:, None], self.recorded.argmax(axis=0))
        return np.asarray(self.amplitudes[frames, np.arange(frames.shape[1])])


class FrameMeter:
    """Takes blocks of samples × sensors, and gives the frames that each block completes."""

    def __init__(self, sensors: int, rate_hz: float, bands: int) -> None:
        self._rate_hz, self._frames = rate_hz, 0
        self._filters = _band_filters(rate_hz, bands)
        self._states = [np.zeros((len(sections), sensors, 2)) for sections in self._filters]
        self._pending = np.empty((2, 0, sensors))
        self._last = np.zeros((1, sensors, bands))
        self._last_highest = np.full((1, sensors), np.nan)

    def push(self, raw: Floats, cleaned: Floats) -> Measured:
        """`raw` is NaN where a sample was lost. `cleaned` is the same without offset and hum."""
        both = np.concatenate((self._pending, [raw, cleaned]), axis=1)
        begun = frame_start(self._frames, self._rate_hz)
        edges = frame_starts(begun + both.shape[1] + 1, self._rate_hz, self._frames) - begun
        self._pending, self._frames = both[:, edges[-1] :].copy(), self._frames + len(edges) - 1
        if len(edges) == 1:
            nothing = np.zeros((0, raw.shape[1]), dtype=bool)
            return Measured(self._last[:0], nothing, nothing)
        (raw, cleaned), starts = both[:, : edges[-1]], edges[:-1]
        present = ~np.isnan(raw)
        counts = np.add.reduceat(present, starts, dtype=np.int64)
        sums = [np.add.reduceat(np.where(present, x, 0), starts) for x in self._rectified(cleaned)]
        means = np.stack(sums, axis=2) / np.maximum(counts, 1)[:, :, None]
        recorded = counts >= _LEAST_RECORDED * self._rate_hz / FRAME_RATE_HZ
        latest = np.maximum.accumulate(recorded * np.arange(1, len(edges))[:, None])
        amplitudes = np.concatenate((self._last, means))[latest, np.arange(raw.shape[1])]
        self._last = amplitudes[-1:].copy()
        return Measured(amplitudes, recorded, self._flat(raw, starts))

    def _rectified(self, cleaned: Floats) -> Iterator[Floats]:
        if not self._filters:
            yield cleaned
        rows = np.ascontiguousarray(cleaned.T)
        for band, sections in enumerate(self._filters):
            filtered, self._states[band] = signal.sosfilt(sections, rows, zi=self._states[band])
            yield np.abs(filtered.T)

    def _flat(self, raw: Floats, starts: Integers) -> Flags:
        highest, lowest = np.fmax.reduceat(raw, starts), np.fmin.reduceat(raw, starts)
        before = np.concatenate((self._last_highest, highest[:-1]))
        self._last_highest = highest[-1:].copy()
        flat = (highest == lowest) & ((highest == before) | np.isnan(before))
        # An envelope may well be flat, at rest or at its ceiling.
        return np.asarray(flat & bool(self._filters))


def causal_cleaner(sensors: int, rate_hz: float, envelope: bool) -> Callable[[Floats], Floats]:
    """A function from consecutive blocks, with NaN for lost samples, to what `FrameMeter` needs."""
    if envelope:
        return lambda block: block
    # Imported here because it loads a compiler, which the default recipe does without.
    from processing.conditioning.hum.kalman import HumTracker

    tracker = HumTracker(sensors, rate_hz)
    return lambda block: tracker.push(block, np.isnan(block))


def band_count(emg: Emg) -> int:
    """How many bands a new model takes. A stored model keeps the number that it has."""
    if emg.envelope:
        return 1
    return len(BAND_EDGES_HZ) - 1 if emg.rate_hz >= _LEAST_RATE_FOR_ALL_BANDS_HZ else 2


def band_edges_hz(rate_hz: float) -> Floats:
    """The usual edges, squeezed under the Nyquist frequency if need be."""
    low, high = BAND_EDGES_HZ[0], min(BAND_EDGES_HZ[-1], 0.47 * rate_hz)
    return np.interp(BAND_EDGES_HZ, (low, BAND_EDGES_HZ[-1]), (low, high))


def band_order(bands: int) -> int:
    """Of the Butterworth filters."""
    return 4 if bands == len(BAND_EDGES_HZ) - 1 else 2


def clean_samples(emg: Emg, causal: bool = False) -> Floats:
    """Samples × sensors with no offset and no hum."""
    if causal:
        clean = causal_cleaner(emg.samples.shape[1], emg.rate_hz, envelope=False)
        return clean(np.where(emg.lost, np.nan, emg.samples))
    return without_hum(emg.samples, emg.lost, emg.rate_hz)


def band_passed(emg: Emg) -> Floats:
    """Clean samples × sensors over all the bands together."""
    edges, samples = band_edges_hz(emg.rate_hz), clean_samples(emg)
    sections = band_pass_sections("butterworth", 2, edges[0], edges[-1], emg.rate_hz)
    return np.asarray(signal.sosfilt(sections, samples - samples[0], axis=0))


def band_delays_s(emg: Emg) -> Floats:
    """The delay of each band's filter: Σ t·h(t)² / Σ h(t)², with h its impulse response."""
    if emg.envelope:
        return np.zeros(1)
    rate_hz, filters = emg.rate_hz, _band_filters(emg.rate_hz, band_count(emg))
    impulse = signal.unit_impulse(round(rate_hz))
    energies = np.array([signal.sosfilt(own, impulse) ** 2 for own in filters])
    return np.asarray(energies @ np.arange(len(impulse)) / energies.sum(axis=1) / rate_hz)


def band_amplitudes(emg: Emg, causal: bool = False) -> Floats:
    """Frames × sensors × bands of mean |EMG|, in the EMG's unit. Frame k ends at (k + 1)/50 s."""
    return measure(emg, causal, band_count(emg)).filled


def measure(emg: Emg, causal: bool, bands: int) -> Measured:
    """Every frame of `emg`. The last may be incomplete."""
    return emg.derived(("frames", causal, bands), lambda: _measure(emg, causal, bands))


def frame_means(x: Floats, recorded: Flags, rate_hz: float) -> Floats:
    """The mean of the recorded samples in each frame of one series."""
    starts = frame_starts(len(x), rate_hz)
    counts = np.add.reduceat(recorded, starts, dtype=np.int64)
    means = np.add.reduceat(x * recorded, starts) / np.maximum(counts, 1)
    enough = counts >= _LEAST_RECORDED * rate_hz / FRAME_RATE_HZ
    latest = np.maximum.accumulate(np.where(enough, np.arange(len(starts)), enough.argmax()))
    return np.asarray(means[latest])


def frame_start(frame: int, rate_hz: float) -> int:
    return round(frame * (rate_hz / FRAME_RATE_HZ))


def frame_starts(length: int, rate_hz: float, first: int = 0) -> Integers:
    """The first sample of each frame, from frame `first` on, that starts before sample `length`."""
    step = rate_hz / FRAME_RATE_HZ
    starts = np.round(np.arange(first, length / step + 1) * step).astype(np.int64)
    return starts[starts < length]


def _measure(emg: Emg, causal: bool, bands: int) -> Measured:
    sensors, rate_hz = emg.samples.shape[1], emg.rate_hz
    cleaned = emg.samples
    if bands > 1:
        cleaned = clean_samples(emg, causal)
        cleaned -= cleaned[0].copy()
    meter, step = FrameMeter(sensors, rate_hz, bands), _VALUES_AT_ONCE // sensors + 1
    parts = [
        meter.push(np.where(emg.lost[span], np.nan, emg.samples[span]), cleaned[span])
        for span in (slice(start, start + step) for start in range(0, len(emg), step))
    ]
    end = frame_start(len(frame_starts(len(emg), rate_hz)), rate_hz)
    padding = np.zeros((end - len(emg), sensors))
    parts.append(meter.push(padding + np.nan, padding))
    return Measured(
        np.concatenate([part.amplitudes for part in parts]),
        np.concatenate([part.recorded for part in parts]),
        np.concatenate([part.flat for part in parts]),
    )


def _band_filters(rate_hz: float, bands: int) -> list[Floats]:
    if bands == 1:
        return []
    edges, order = band_edges_hz(rate_hz), band_order(bands)
    if bands < len(edges) - 1:
        edges = np.linspace(edges[0], edges[-1], bands + 1)
    pairs = pairwise(edges.tolist())
    return [band_pass_sections("butterworth", order, low, high, rate_hz) for low, high in pairs]
