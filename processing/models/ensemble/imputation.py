"""When a sensor fails, lifts or slips after training, its amplitude is estimated from the others.

Each frame uses only itself and earlier frames, so a causal estimate can use this too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.smoothing import Past, frames_in
from processing.core.arrays import Flags, Floats

_MEMORY_S = 0.15
_RANGE_MARGIN = 2.0
"""A factor on root amplitudes, and so a factor of four on amplitudes."""
_DISAGREEMENT_FACTOR, _DISAGREEMENT_MARGIN = 1.6, 0.12
_LEAST_SLOPE = 0.2
"""A sensor whose slope against the pooled amplitude is lower takes no part in the consensus."""
_WEAKER = 0.85
_SMALLEST_ROOT = 0.01
SETTLING_S = 0.4
"""After a start, the causal removal of hum takes the EMG too, and the mean is low for so long."""
_QUIETEST_IF_UNKNOWN = 0.06


@dataclass(frozen=True, eq=False)
class Imputed:
    """The flags are frames × sensors."""

    roots: Floats
    """Frames × sensors × bands."""
    replaced: Flags
    outside: Flags
    """Where a sensor is far outside its range in training, and nothing could replace it."""


@dataclass(frozen=True, eq=False)
class ChannelImputer:
    """How each sensor's root amplitudes behaved in training."""

    offsets: Floats
    slopes: Floats
    """Sensors × bands, like `offsets`: a straight line against the pooled root amplitude."""
    lowest: Floats
    highest: Floats
    disagreement: Floats
    """For each sensor, its largest deviation from what the other sensors predicted."""
    settled: bool = False
    """Whether `lowest` leaves out the start of each segment. In results of format 1 it does not."""

    @property
    def quietest(self) -> Floats:
        return self.lowest if self.settled else np.maximum(self.lowest, _QUIETEST_IF_UNKNOWN)

    @property
    def was_silent(self) -> Flags:
        """Which sensors were flat at some time in training, so that it is no fault in them."""
        return self.quietest < _RANGE_MARGIN * _SMALLEST_ROOT

    def impute(
        self, roots: Floats, sensors: Floats, bands: Floats, live: Flags, past: Past
    ) -> Imputed:
        """Frames × sensors × bands, with offset + slope·pooled for each sensor that is not trusted.

        A sensor is trusted while it is `live` (frames × sensors, and some in each frame), near its
        range in training, and agrees with the others. `pooled` comes from the trusted sensors.
        """
        offsets, slopes, levels = self.offsets @ bands, self.slopes @ bands, roots @ bands
        recent = past.mean("levels", levels, _MEMORY_S)
        starting = past.ages(len(roots))[:, None] < frames_in(SETTLING_S)
        not_loud = recent < self.highest * _RANGE_MARGIN
        usual = not_loud & ((recent > self.lowest / _RANGE_MARGIN) | (starting & self.settled))
        inside = not_loud & ((recent > self.quietest / _RANGE_MARGIN) | starting)
        allowed = _DISAGREEMENT_FACTOR * self.disagreement + _DISAGREEMENT_MARGIN
        trusted = live & usual & (_deviation(recent, offsets, slopes, live) <= allowed)
        if self.settled:
            # If most sensors are quieter than ever in training, the grip is weaker than any was.
            weaker = np.mean(live & (recent < _WEAKER * self.lowest), axis=1, keepdims=True) > 0.5
            trusted |= weaker & live & not_loud
        # If no informative sensor is trusted, the grip is unusual and the sensors are not at fault.
        trusted = np.where(
            np.any(trusted & (slopes > _LEAST_SLOPE), axis=1, keepdims=True), trusted, live
        )
        if not trusted.all():
            weights = trusted * sensors
            pooled = np.sum(weights * (levels - offsets), axis=1) / (
                weights @ np.maximum(slopes, _LEAST_SLOPE)
            )
            implied = np.maximum(self.offsets + self.slopes * pooled[:, None, None], _SMALLEST_ROOT)
            roots = np.where(trusted[:, :, None], roots, implied)
        return Imputed(roots, ~trusted, trusted & ~inside)


def learn_imputer(roots: Sequence[Floats], sensors: Floats, bands: Floats) -> ChannelImputer:
    """`roots` holds frames × sensors × bands for each segment; the rest are pooling weights."""
    smooth = np.concatenate([Past().mean("roots", one, _MEMORY_S) for one in roots])
    recent = smooth @ bands
    pooled = recent @ sensors
    change = pooled - pooled.mean()
    slopes = np.tensordot(change, smooth, 1) / (change @ change + 1e-12)
    offsets = smooth.mean(axis=0) - slopes * pooled.mean()
    deviation = _deviation(
        recent, offsets @ bands, slopes @ bands, np.ones(recent.shape, dtype=bool)
    )
    ages = np.concatenate([np.arange(len(one)) for one in roots])
    lowest = recent[ages >= min(frames_in(SETTLING_S), ages.max())].min(axis=0)
    highest, disagreement = recent.max(axis=0), deviation.max(axis=0)
    return ChannelImputer(offsets, slopes, lowest, highest, disagreement, settled=True)


def _deviation(recent: Floats, offsets: Floats, slopes: Floats, live: Flags) -> Floats:
    """Frames × sensors: the distance from what the median sensor predicts. It needs three."""
    informative = live & (slopes > _LEAST_SLOPE)
    counts, rows = informative.sum(axis=1), np.arange(len(recent))
    own = (recent - offsets) / np.maximum(slopes, _LEAST_SLOPE)
    ranked = np.sort(np.where(informative, own, np.nan), axis=1)
    median = (ranked[rows, (counts - 1) // 2] + ranked[rows, counts // 2]) / 2
    deviation = np.abs(recent - offsets - slopes * median[:, None])
    return np.where(counts[:, None] >= 3, deviation, 0.0)
