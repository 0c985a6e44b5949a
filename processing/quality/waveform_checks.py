"""Checks of a whole waveform: what kind of signal it is, and whether it has a ceiling."""

import numpy as np

from processing.core.arrays import Flags, Floats, in_blocks
from processing.core.gaps import bridged
from processing.core.scores import correlation
from processing.quality.hops import WINDOW_HOPS, hop_length
from processing.quality.spectrum import Spectrum

_MOST_HOPS = 240
_FEWEST_HOPS = 8
_LEAST_MEMORY = 0.4
_PILE_UPS = ((0.0, 0.005), (0.02, 0.005), (0.04, 0.015), (0.07, 0.02), (0.12, 0.03))
"""A band's depth under the top, as a share of the range; and the least share of samples in it."""
_DENSER = 2.5
_FEWEST_LEVELS, _FEWEST_AT_CEILING = 12, 20
_REPEATED_SHARE = 0.2


def looks_like_envelope(emg: Floats, rate_hz: float) -> Flags:
    """For each sensor of samples × sensors: whether it is rectified EMG, and perhaps smoothed.

    In an envelope a contraction raises the level. In raw EMG it raises the fast part, above 30 Hz,
    whatever drift or motion does to the level. The first minute decides.
    """
    length = hop_length(rate_hz)
    samples = bridged(emg[: _MOST_HOPS * length])
    if len(hops := in_blocks(samples, length)) < _FEWEST_HOPS:
        return np.zeros(emg.shape[1], dtype=bool)
    found = []
    for own, windows in zip(hops.T, in_blocks(samples, WINDOW_HOPS * length).T, strict=True):
        fast = Spectrum.of(own.T[..., None], rate_hz).activity[:, 0]
        slow = np.quantile(Spectrum.of(windows.T[..., None], rate_hz).motion, 0.9)
        found.append(_is_envelope(own.mean(axis=0), fast, float(slow)))
    return np.array(found)


def _is_envelope(level: Floats, fast: Floats, slow: float) -> bool:
    """`level` and `fast` are given for each hop. `slow` is the RMS from 2 to 12 Hz, where high."""
    (lowest, highest), (quiet, loud) = np.quantile([level, fast], (0.05, 0.95), axis=1).T
    # Motion does not last from one hop to the next, and a contraction does.
    if highest - lowest <= 2 * slow or correlation(level[1:], level[:-1]) < _LEAST_MEMORY:
        return False
    changes = level[2:] - level[:-2]
    if np.quantile(np.abs(changes), 0.98) > max((highest - lowest) / 2, 8 * loud):
        return True  # It leaps from rest to grip, as no drift does.
    follows = correlation(level, fast)
    if slow > loud:  # Smoothed. Its fast part is next to nothing, a steady noise, or a ripple.
        return bool(slow > 6 * loud or loud < 2.5 * quiet or follows > 0.7)
    changes_follow = correlation(changes, fast[2:] - fast[:-2])
    return bool(follows > 0.9 and changes_follow > 0.8 and highest - lowest > 0.8 * (loud - quiet))


def is_counter(channel: Floats) -> bool:
    """It moves one way only, or climbs in equal steps and wraps round."""
    steps = np.diff(channel[np.isfinite(channel)])
    steps = steps[steps != 0]
    if len(steps) < _FEWEST_AT_CEILING:
        return False
    rising = np.mean(steps > 0)
    if not 0.002 < rising < 0.998:
        return True
    if rising < 0.85:
        return False
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) < 0.01 * usual) > 0.85)


def at_ceiling(channel: Floats, *, both_ends: bool) -> Flags:
    """The samples that pile up at the highest value, which may wander, and perhaps at the lowest.

    A sound signal thins out towards its extremes. At a ceiling, a band at the top holds over 2.5
    times as many samples as the band of the same depth under it.
    """
    piled = np.zeros(len(channel), dtype=bool)
    values = np.sort(channel[np.isfinite(channel)])
    if np.count_nonzero(np.diff(values)) < _FEWEST_LEVELS:
        return piled
    if (edge := _pile_up(values)) is not None:
        piled |= channel >= edge
    if both_ends and (edge := _pile_up(-values[::-1])) is not None:
        piled |= channel <= -edge
    return piled


def _pile_up(ascending: Floats) -> float | None:
    """The value from which on samples are at a ceiling."""
    count = len(ascending)
    bottom, top = ascending[count // 1000], ascending[-1 - count // 1000]
    gaps = np.diff(ascending)
    step = gaps[gaps > 0].min()
    for depth, least_share in _PILE_UPS:
        edge = top - depth * (top - bottom)
        under = edge - max(top - edge, 0.01 * (top - bottom), 1.5 * step)
        first_under, first = np.searchsorted(ascending, (under, edge))
        enough = max(least_share * count, _FEWEST_AT_CEILING, _DENSER * (first - first_under))
        if count - first > enough and edge > bottom:
            return float(edge)
    return None


def repeated_row_share(emg: Floats) -> float:
    """The share of rows that equal the row before, if it is too high to be chance; else 0.

    A coarse converter repeats small values, so only the rows around large steps count.
    """
    steps = np.abs(np.diff(bridged(emg), axis=0)).sum(axis=1)
    if len(steps) < _FEWEST_AT_CEILING or not steps.any():
        return 0.0
    large = steps[:-1] >= max(np.quantile(steps[steps > 0], 0.5), 8 * steps[steps > 0].min())
    if large.sum() < _FEWEST_AT_CEILING or np.mean(steps[1:][large] == 0) < _REPEATED_SHARE:
        return 0.0
    return float(np.mean(steps == 0))
