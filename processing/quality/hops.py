"""What is measured in each hop: a quarter second of every channel."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.core.arrays import Flags, Floats
from processing.quality.spectrum import Spectrum

HOP_S = 0.25
WINDOW_HOPS = 4
"""Hum, motion and duplicates are judged over this many hops."""
_AT_LIMIT, _CLIPPED_SAMPLES = 0.995, 2
_REPEATS, _MANY_LEVELS = 4, 100


def hop_length(rate_hz: float) -> int:
    return max(round(HOP_S * rate_hz), 8)


@dataclass(frozen=True)
class HopLevels:
    """A value for each sensor, or hops × sensors. Amplitudes are in µV at the skin, if known."""

    rms: Floats
    activity: Floats
    changing: Floats
    """The share of samples that differ from the one before."""
    clipped: Flags
    offset_share: Floats
    """The mean, as a share of the amplifier's limit; 0 where that is unknown."""

    @classmethod
    def of(cls, raw: Floats, scales: Floats, limits: Floats | None, rate_hz: float) -> Self:
        """`raw` is (hops ×) samples × sensors with no NaN, and `limits` is 2 × sensors."""
        spectrum = Spectrum.of(raw, rate_hz)
        changing = (raw[..., 1:, :] != raw[..., :-1, :]).mean(axis=-2)
        clipped, offset_share = np.zeros(changing.shape, bool), np.zeros(changing.shape)
        if limits is not None:
            middle, reach = limits.mean(axis=0), np.ptp(limits, axis=0) / 2
            at_limit = np.abs(raw - middle) >= _AT_LIMIT * reach
            clipped = at_limit.sum(axis=-2) >= _CLIPPED_SAMPLES
            offset_share = np.abs(raw.mean(axis=-2) - middle) / reach
        return cls(
            spectrum.rms * scales, spectrum.activity * scales, changing, clipped, offset_share
        )

    @property
    def still(self) -> Flags:
        return self.changing < 0.02


@dataclass(frozen=True)
class Hop(HopLevels):
    """The latest hop of a live signal, with its EMG and its mean and highest raw force."""

    emg: Floats
    force: float | None
    top_force: float | None


def clipped_at_unknown_limit(emg: Floats) -> Flags:
    """For each sensor: its extreme value occurs 4 times or more, though it has many levels."""
    repeats = np.max([(emg == end.reduce(emg)).sum(axis=0) for end in (np.fmin, np.fmax)], axis=0)
    flags = np.asarray(repeats >= _REPEATS)
    for sensor in np.flatnonzero(flags):
        flags[sensor] = len(np.unique(emg[:, sensor])) > min(_MANY_LEVELS, len(emg) // 3)
    return flags
