"""Stretches of EMG that occur twice, as when one recording is imported twice or files overlap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats, Integers, in_blocks, runs
from processing.quality.hops import WINDOW_HOPS, hop_length

_KEY_STEPS = 48
_ONE_KEY_IN = 16
_SAME_R = 0.999
_LEAST_MATCHES, _MOST_LAGS = 4, 200
_MIX = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Repeat:
    """Samples `start` to `stop` of the series `later` occurred before, in the series `earlier`."""

    later: int
    earlier: int
    start: int
    stop: int


def find_repeats(series: Sequence[Floats], rate_hz: float) -> list[Repeat]:
    """Every repeat of a second or more, whatever its gain and offset. Each series is one sensor.

    The signs of 48 successive steps make a key, and equal keys suggest a lag. At that lag a hop is
    a repeat if its steps correlate above 0.999 with the earlier ones. The time is near linear.
    """
    offsets = np.cumsum([0, *map(len, series)])
    steps = np.nan_to_num(np.concatenate([np.diff(one, append=np.nan) for one in series]))
    length, seen, repeats = hop_length(rate_hz), np.zeros(len(steps), dtype=bool), []
    for lag, first, last in _candidates(steps, length, offsets):
        trial = int(np.searchsorted(offsets, first, "right")) - 1
        earlier = int(np.searchsorted(offsets, first - lag, "right")) - 1
        low = max(offsets[trial], offsets[earlier] + lag, first - 8 * length)
        high = min(offsets[trial + 1], offsets[earlier + 1] + lag, last + 8 * length)
        if seen[first:last].all():
            continue
        for start, stop in _matching(steps[low:high], steps[low - lag : high - lag], length):
            seen[low + start : low + stop] = True
            own = int(low - offsets[trial])
            repeats.append(Repeat(trial, earlier, own + start, own + stop))
    return repeats


def _candidates(steps: Floats, length: int, offsets: Integers) -> Iterator[tuple[int, int, int]]:
    """Each lag at which keys recur in a pair of series, with their first and last place."""
    changes = np.flatnonzero(steps)
    keys = np.zeros(max(len(changes) - _KEY_STEPS, 0), dtype=np.uint64)
    rising = (steps[changes] > 0).astype(np.uint64)
    for shift in range(_KEY_STEPS):
        keys = keys << np.uint64(1) | rising[shift : shift + len(keys)]
    chosen = np.flatnonzero((keys * _MIX >> np.uint64(40)) % np.uint64(_ONE_KEY_IN) == 0)
    _, first_seen, which = np.unique(keys[chosen], return_index=True, return_inverse=True)
    places = changes[chosen]
    lags = places - places[first_seen[which]]
    places, lags = places[lags >= WINDOW_HOPS * length], lags[lags >= WINDOW_HOPS * length]
    owners = np.searchsorted(offsets, [places, places - lags], "right")
    groups, member, counts = np.unique(
        np.vstack((lags, owners)), axis=1, return_inverse=True, return_counts=True
    )
    for group in np.argsort(-counts)[: _MOST_LAGS + len(offsets)]:
        if counts[group] >= _LEAST_MATCHES:
            own = places[member == group]
            yield int(groups[0, group]), int(own[0]), int(own[-1]) + 1


def _matching(later: Floats, earlier: Floats, length: int) -> Iterator[tuple[int, int]]:
    """The spans of a second or more in which two series are the same, but for one gain."""
    a, b = in_blocks(later, length), in_blocks(earlier, length)
    products, energy, other = ((x * y).sum(axis=1) for x, y in ((a, b), (a, a), (b, b)))
    same = products > _SAME_R * np.sqrt(energy * other)
    if not same.any():
        return
    gains = np.sqrt(np.where(same, energy, 1) / np.where(same, other, 1))
    same &= np.abs(gains / np.median(gains[same]) - 1) < 0.01
    for start, stop in runs(same | ((energy == 0) & (other == 0))).tolist():
        if same[start:stop].sum() >= WINDOW_HOPS:
            yield start * length, len(later) if stop == len(a) else stop * length
