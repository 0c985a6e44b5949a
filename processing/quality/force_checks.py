"""The checks of the force channel. docs/reference/quality.md lists the thresholds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.core.arrays import Flags, Floats, in_blocks, runs
from processing.core.gaps import bridged
from processing.quality.findings import Detection

SATURATED = 0.97
"""Of the highest value that the force channel can read."""
_STRONG_RISE, _SHARE_OF_GRIP_RISE = 8.0, 0.5
_BLOCK_S, _BLOCK_READINGS = 0.05, 7
_GLITCH_OF_RANGE, _GLITCH_OF_NOISE = 0.2, 8.0
_OFTEN_TORN = 0.01
_MEDIAN_BLOCKS, _TORN_MEDIAN_BLOCKS = 3, 7
_NOISE_BLOCK_S, _NOISE_OF_SPREAD, _NOISE_OF_FORCE = 0.1, 0.15, 0.03


def check_range(
    top: Floats, mean: Floats, saturates_at: float | None, calibrated_to: float | None
) -> list[Detection]:
    """Saturation by each hop's highest value, and a force past calibration by its mean."""
    saturated = top >= (np.inf if saturates_at is None else saturates_at)
    past = (mean > (np.inf if calibrated_to is None else calibrated_to)) & ~saturated
    return [
        Detection("saturation", saturated, ~saturated),
        Detection("past_calibration", past, ~past),
    ]


def grips_without_force(rise: Floats | float, grip_rise: float) -> Flags:
    """Whether EMG that is `rise` times its quietest is too strong for a force that rests.

    It must be over 8, and over half of `grip_rise`, which has been seen to make a grip.
    """
    return np.asarray(rise > max(_STRONG_RISE, _SHARE_OF_GRIP_RISE * grip_rise))


def find_glitches(force: Floats, rate_hz: float, reading_s: float) -> Flags:
    """The samples that leap away from the force around them, and come back at once.

    The force is cut into blocks of 50 ms, or of 7 readings of `reading_s` if that is longer. A
    sample is a glitch if it lies outside the medians of its block and the two beside it, by over a
    fifth of the force's range and 8 times its noise. A steep edge stays between those medians.

    Nothing is reported unless some leap is twice that fifth. If over 1 % of the samples leap by
    more than the whole range, the line is tearing readings, and the limits are four times stricter.
    """
    length = round(max(_BLOCK_S, _BLOCK_READINGS * reading_s) * rate_hz)
    glitches = np.zeros(len(force), dtype=bool)
    if len(force) < 5 * length or not np.isfinite(force).any():
        return glitches
    filled = bridged(force[:, None])[:, 0]
    blocks = in_blocks(np.pad(filled, (0, -len(force) % length), mode="reflect"), length)
    outside, span, limit = _leaps(blocks, _MEDIAN_BLOCKS)
    if not span or outside.max() < max(limit, 2 * _GLITCH_OF_RANGE * span):
        return glitches
    if np.mean(outside > max(limit, span)) > _OFTEN_TORN:
        outside, span, limit = _leaps(blocks, _TORN_MEDIAN_BLOCKS)
        limit /= 4
    # Interpolation spreads a glitch over the samples between it and the readings on either side.
    spread = round(reading_s * rate_hz) - 1
    for start, stop in runs(outside[: len(force)] > limit).tolist():
        if stop - start < length or outside[start:stop].max() > span:
            glitches[max(start - spread, 0) : stop + spread] = True
    return glitches & np.isfinite(force)


def noise_share(force: Floats, rate_hz: float, reading_s: float) -> float:
    """The force's fast noise, as a share of its standard deviation; 0 where that does no harm.

    The noise is the median RMS about a straight line in blocks of 100 ms, or of 7 readings. No
    estimate from EMG can follow it, so a share of 0.3 keeps every fit under 70 %. It counts from
    0.15 on, and only if it is over 3 % of the force itself, so that a steady hold is no fault.
    """
    length = round(max(_NOISE_BLOCK_S, _BLOCK_READINGS * reading_s) * rate_hz)
    blocks = in_blocks(bridged(force[:, None])[:, 0], length)
    if len(blocks) < 5 or length < 4 or not np.ptp(blocks):
        return 0.0
    time = np.arange(length) - (length - 1) / 2
    about_mean = blocks - blocks.mean(axis=1, keepdims=True)
    about_line = about_mean - np.outer(about_mean @ time / (time @ time), time)
    noise, size = np.median(about_line.std(axis=1)), np.abs(blocks.mean(axis=1)).max()
    share = float(noise / blocks.std())
    return share if share > _NOISE_OF_SPREAD and noise > _NOISE_OF_FORCE * size else 0.0


def _leaps(blocks: Floats, smoothing: int) -> tuple[Floats, float, float]:
    """How far each sample lies outside the medians around it; their range; and the limit.

    The medians are smoothed, so that a block which is mostly glitches does not count as force.
    """
    medians = np.median(_with_neighbours(np.median(blocks, axis=1), smoothing), axis=1)
    around = _with_neighbours(medians, 3)
    above, below = blocks - around.max(axis=1)[:, None], around.min(axis=1)[:, None] - blocks
    noise, span = 1.4826 * np.median(np.abs(blocks - medians[:, None])), float(np.ptp(medians))
    limit = max(_GLITCH_OF_RANGE * span, _GLITCH_OF_NOISE * noise)
    return np.maximum(above, below).ravel(), span, limit


def _with_neighbours(values: Floats, count: int) -> Floats:
    return sliding_window_view(np.pad(values, count // 2, mode="reflect"), count)
