"""A trial's signals, cleaned for measuring, with what is wrong in them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage, signal

from processing.conditioning.filters import zero_phase
from processing.conditioning.hum.notch import detect_mains
from processing.conditioning.hum.smoother import without_hum
from processing.core.arrays import Flags, Floats, in_blocks, runs
from processing.core.gaps import bridge, bridged, without_sentinels
from processing.measures.holes import find_holes
from processing.measures.settings import MeasureSettings

FRAME_RATE_HZ = 100.0
_LONGEST_GAP_S, _MOST_LOST = 0.1, 0.1
_FEWEST_STEPS = 20


@dataclass(frozen=True, eq=False)
class EmgSignals:
    """Arrays are samples × sensors, with gaps bridged."""

    rate_hz: float
    unfiltered: Floats
    """Without hum."""
    filtered: Floats
    lost: Flags
    power: Floats
    """Frames × sensors: the mean square of `filtered`, over the samples that were recorded."""
    is_envelope: bool

    @classmethod
    def of(
        cls, emg: Floats, rate_hz: float, is_envelope: bool, hums: bool, settings: MeasureSettings
    ) -> Self:
        """`emg` is changed. `hums` says that hum is known of. An envelope is not filtered."""
        lost = ~np.isfinite(without_sentinels(emg))
        bridge(emg, lost)
        filtered = emg
        if not is_envelope:
            if hums or _has_hum(emg, rate_hz):
                emg = without_hum(emg, lost, rate_hz)
            filtered = settings.band_pass.apply(emg, rate_hz)
        frames = in_blocks(np.where(lost, 0, filtered), frame_length(rate_hz))
        counts = in_blocks(~lost, frame_length(rate_hz)).sum(axis=1)
        power = np.einsum("fns,fns->fs", frames, frames) / np.where(counts, counts, np.nan)
        return cls(rate_hz, emg, filtered, lost, bridged(power), is_envelope)

    def envelopes(self, window_s: float) -> Floats:
        """Frames × sensors: the moving RMS."""
        return np.sqrt(np.maximum(moving_mean(self.power, window_s, frame_rate(self.rate_hz)), 0))


@dataclass(frozen=True, eq=False)
class ForceSignal:
    """One series, with gaps bridged, that rises in a grip."""

    rate_hz: float
    samples: Floats
    lost: Flags
    native_rate_hz: float
    """The rate at which the sensor gave new values."""
    lag_s: float = 0.0
    """How much later than the EMG its converter gave it."""
    holes_s: Floats | None = None
    """See `holes.find_holes`."""

    @classmethod
    def of(
        cls,
        force: Floats,
        rate_hz: float,
        stated_rate_hz: float,
        settings: MeasureSettings,
        lag_s: float,
        longest_hole_s: float,
    ) -> Self:
        lost = ~np.isfinite(force)
        samples = bridged(force[:, None])[:, 0]
        native_hz = min(stated_rate_hz, _rate_of_steps(samples, rate_hz))
        holes_s = find_holes(force, rate_hz, native_hz, longest_hole_s)
        if (edge_hz := settings.force_low_pass_hz) and edge_hz < rate_hz / 2:
            sections = signal.butter(4, edge_hz, fs=rate_hz, output="sos")
            samples = zero_phase(sections, samples, round(3 * rate_hz / edge_hz))
        return cls(rate_hz, samples, lost, native_hz, lag_s, holes_s)

    @property
    def frames(self) -> Floats:
        return np.asarray(in_blocks(self.samples, frame_length(self.rate_hz)).mean(axis=1))


def frame_length(rate_hz: float) -> int:
    return max(round(rate_hz / FRAME_RATE_HZ), 1)


def frame_rate(rate_hz: float) -> float:
    return rate_hz / frame_length(rate_hz)


def moving_mean(x: Floats, window_s: float, rate_hz: float) -> Floats:
    """Centred, along the first axis."""
    length = 2 * round(window_s * rate_hz / 2) + 1
    return np.asarray(ndimage.uniform_filter1d(x, length, axis=0, mode="reflect"))


def has_gap(lost: Flags, rate_hz: float) -> Flags:
    """For each column: whether it lost 0.1 s at a stretch, or a tenth of its samples in all."""
    found = np.asarray(lost.sum(axis=0) > _MOST_LOST * len(lost))
    for column in np.flatnonzero(lost.any(axis=0) & ~found):
        found[column] = np.diff(runs(lost[:, column])).max() >= _LONGEST_GAP_S * rate_hz
    return found


def _has_hum(emg: Floats, rate_hz: float) -> bool:
    """It is looked for in the quieter seconds, and removed only if found."""
    seconds = in_blocks(emg, round(rate_hz))
    if not len(seconds):
        return False
    loudness = np.log(seconds[:, ::4].var(axis=1) + 1e-300).mean(axis=1)
    quiet = np.argsort(loudness)[: np.clip(len(seconds) // 4, 1, 8)]
    return detect_mains(np.concatenate(seconds[quiet]), rate_hz) is not None


def _rate_of_steps(force: Floats, rate_hz: float) -> float:
    """A slow sensor's last value is often repeated until its next one comes."""
    steps = np.diff(np.flatnonzero(np.diff(force)))
    return rate_hz / float(np.quantile(steps, 0.1)) if len(steps) >= _FEWEST_STEPS else rate_hz
