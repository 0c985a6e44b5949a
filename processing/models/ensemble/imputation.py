"""When a sensor fails, lifts or slips after training, its amplitude is estimated from the others.

Each frame uses only itself and earlier frames, so a causal estimate can use this too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.smoothing import exponential_mean
from processing.core.arrays import Flags, Floats

_MEMORY_S = 0.15
_RANGE_MARGIN = 2.0
"""A factor on root amplitudes, and so a factor of four on amplitudes."""
_DISAGREEMENT_FACTOR, _DISAGREEMENT_MARGIN = 1.6, 0.12
_LEAST_SLOPE = 0.2
"""A sensor whose slope against the pooled amplitude is lower takes no part in the consensus."""
_SMALLEST_ROOT = 0.01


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

    def impute(self, roots: Floats, sensors: Floats, bands: Floats, live: Flags | None) -> Floats:
        """Frames × sensors × bands, with offset + slope·pooled for each sensor that is not trusted.

        A sensor is trusted while it is `live`, near its range in training, and agrees with the
        others. `pooled` is estimated from the trusted sensors.
        """
        if len(sensors) == 1:
            return roots
        offsets, slopes, levels = self.offsets @ bands, self.slopes @ bands, roots @ bands
        live = np.ones(len(sensors), dtype=bool) if live is None else live
        recent = exponential_mean(levels, _MEMORY_S)
        allowed = _DISAGREEMENT_FACTOR * self.disagreement + _DISAGREEMENT_MARGIN
        trusted = (
            live
            & (recent > self.lowest / _RANGE_MARGIN)
            & (recent < self.highest * _RANGE_MARGIN)
            & (_deviation(recent, offsets, slopes, live) <= allowed)
        )
        # If no informative sensor is trusted, the grip is unusual and the sensors are not at fault.
        trusted[~(trusted & (slopes > _LEAST_SLOPE)).any(axis=1)] = live
        if trusted.all():
            return roots
        weights = trusted * sensors
        pooled = np.sum(weights * (levels - offsets), axis=1) / (
            weights @ np.maximum(slopes, _LEAST_SLOPE)
        )
        implied = np.maximum(self.offsets + self.slopes * pooled[:, None, None], _SMALLEST_ROOT)
        return np.where(trusted[:, :, None], roots, implied)


def learn_imputer(roots: Sequence[Floats], sensors: Floats, bands: Floats) -> ChannelImputer:
    """`roots` holds frames × sensors × bands for each segment; the rest are pooling weights."""
    smooth = np.concatenate([exponential_mean(one, _MEMORY_S) for one in roots])
    recent = smooth @ bands
    pooled = recent @ sensors
    change = pooled - pooled.mean()
    slopes = np.tensordot(change, smooth, 1) / (change @ change + 1e-12)
    offsets = smooth.mean(axis=0) - slopes * pooled.mean()
    deviation = _deviation(
        recent, offsets @ bands, slopes @ bands, np.ones(len(sensors), dtype=bool)
    )
    return ChannelImputer(
        offsets, slopes, recent.min(axis=0), recent.max(axis=0), deviation.max(axis=0)
    )


def _deviation(recent: Floats, offsets: Floats, slopes: Floats, live: Flags) -> Floats:
    """Frames × sensors: the distance from what the median sensor predicts. It needs three."""
    informative = live & (slopes > _LEAST_SLOPE)
    if informative.sum() < 3:
        return np.zeros(recent.shape)
    consensus = np.median(
        (recent - offsets)[:, informative] / slopes[informative], axis=1, keepdims=True
    )
    return np.asarray(np.abs(recent - offsets - slopes * consensus))
