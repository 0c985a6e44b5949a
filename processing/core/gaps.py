"""Lost samples: a short gap is bridged, and a long one splits the trial."""

import numpy as np

from processing.core.arrays import Flags, Floats, runs

LONGEST_BRIDGE_S = 0.25
_LARGEST_VALUE = 1e50


def without_sentinels(samples: Floats) -> Floats:
    """The same array, with NaN for the huge numbers that some loggers write for a lost sample."""
    samples[(samples > _LARGEST_VALUE) | (samples < -_LARGEST_VALUE)] = np.nan
    return samples


def is_dead(channel: Floats) -> bool:
    """Flat, or missing more often than not."""
    present = channel[np.isfinite(channel)]
    return 2 * len(present) < len(channel) or len(present) == 0 or np.ptp(present) == 0


def unbroken_spans(lost: Flags, rate_hz: float) -> list[slice]:
    """What lies between the long gaps of any channel. `lost` is samples × channels."""
    broken = np.zeros(len(lost), dtype=bool)
    for channel in np.flatnonzero(lost.any(axis=0)):
        gaps = runs(lost[:, channel])
        for start, stop in gaps[gaps[:, 1] - gaps[:, 0] > LONGEST_BRIDGE_S * rate_hz]:
            broken[start:stop] = True
    return [slice(start, stop) for start, stop in runs(~broken).tolist()]


def bridge(samples: Floats, lost: Flags) -> None:
    """Fill each channel's gaps with straight lines, in place. Both are samples × channels."""
    for channel in np.flatnonzero(lost.any(axis=0)):
        missing, present = np.flatnonzero(lost[:, channel]), np.flatnonzero(~lost[:, channel])
        values = samples[:, channel]
        values[missing] = np.interp(missing, present, values[present]) if len(present) else 0.0


def bridged(samples: Floats) -> Floats:
    """Samples × channels with each NaN bridged. It is a copy only if a sample was missing."""
    lost = ~np.isfinite(samples)
    if lost.any():
        samples = samples.copy()
        bridge(samples, lost)
    return samples
