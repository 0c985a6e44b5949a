"""When a sensor dies, lifts or slips after training, the others stand in for it.

Each frame is judged from that frame and earlier ones, so this serves a causal estimate too.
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
"""A sensor that follows the drive less steeply than this has no say in the consensus."""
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
    """The furthest that each sensor strayed from what the others led one to expect."""

    def impute(self, roots: Floats, sensors: Floats, bands: Floats, live: Flags | None) -> Floats:
        """Frames × sensors × bands, with what the sound sensors imply in place of the others."""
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
        # If no sensor that follows the force looks as it did, it is the grip that is new.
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
    """`roots` holds frames × sensors × bands for each stretch; the rest are pooling weights."""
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
    """Frames × sensors: the distance from the median's view. It takes three to outvote one."""
    informative = live & (slopes > _LEAST_SLOPE)
    if informative.sum() < 3:
        return np.zeros(recent.shape)
    consensus = np.median(
        (recent - offsets)[:, informative] / slopes[informative], axis=1, keepdims=True
    )
    return np.asarray(np.abs(recent - offsets - slopes * consensus))
