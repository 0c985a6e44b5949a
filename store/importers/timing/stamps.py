"""Faults that loggers leave in a column of times, mended before the times are used."""

import numpy as np
from numpy.typing import NDArray

from store.importers.recording import FileColumn
from store.importers.spool import CHUNK_ROWS, SpooledArray, Values

_TIMER_PERIODS = (2.0**16, 2.0**24, 2.0**32)
_NEAR_STEPS, _FAR_STEPS = 10, 100
_OVERLAP_ROWS = 8
_MIN_PADDING = 2
_MOST_STALE_ROWS, _MOST_STALE_SHARE = 32, 0.02
_PACE_ROWS, _RUSH_LAG, _MIN_RUSH_ROWS, _MIN_PACKETS = 128, 16, 64, 8


def mend_stamps(time: FileColumn, warnings: list[str]) -> SpooledArray:
    """The column's values, with NaN for those that are no times.

    Zeros that pad the end are no times. Nor are a lone value far from its neighbours, as in a torn
    line, or a few first ones far from all the rest, as a serial port's buffer holds from before.
    A timer that overflows, as `micros()` does, goes on counting.
    """
    stamps = time.values
    rows, known = _window(stamps, 0)
    steps = np.diff(known)
    if not (steps > 0).any():
        return stamps
    step = float(np.median(steps[steps > 0]))
    stale = rows[: _count_stale(steps, step)]
    falls = ((np.diff(_window(stamps, start)[1]) < 0).any() for start in _starts(stamps))
    if not len(stale) and not any(falls):
        return stamps
    end = _padding_start(stamps)
    mended, strays, added, last = stamps.spool.series(), 0, 0.0, np.empty(0)
    for start in _starts(stamps):
        chunk = stamps.read(start, min(start + CHUNK_ROWS, len(stamps)))
        chunk[max(end - start, 0) :] = np.nan
        rows, known = _window(stamps, start)
        lone = np.union1d(stale, rows[_is_stray(known, step, is_last=end - 1 in rows[-1:])]) - start
        lone = lone[(lone >= 0) & (lone < len(chunk))]
        chunk[lone], strays = np.nan, strays + len(lone)
        if len(known := chunk[present := np.isfinite(chunk)]):
            overflows = _overflows(np.diff(known, prepend=last if len(last) else known[0]), step)
            chunk[present] = known + added + np.cumsum(overflows)
            last, added = known[-1:], added + overflows.sum()
        mended.append(chunk)
    if strays:
        warnings.append(f"Stray values of '{time.name}' were ignored: {strays:,}.")
    return mended


def spread_rushes(times: SpooledArray) -> SpooledArray:
    """The times, with those of rows that waited in a buffer moved back to the usual pace.

    A logger that stalls, or starts late, stamps the rows that waited almost at once.
    """
    if not any(_rushes(chunk)[1] for chunk in times.chunks()):
        return times
    spread = times.spool.series()
    for chunk in times.chunks():
        pace, rushes = _rushes(chunk)
        for first, last in rushes:
            room = (chunk[last] - chunk[first - 1]) / (last - first + 1) if first else pace
            chunk[first:last] = chunk[last] - min(pace, room) * np.arange(last - first, 0, -1)
        spread.append(chunk)
    return spread


def _rushes(times: Values) -> tuple[float, list[list[int]]]:
    """The usual step, and the first and last row of each long run at over four times that pace."""
    if len(times) < 4 * _PACE_ROWS:
        return 0.0, []
    pace = float(np.median(np.diff(times[::_PACE_ROWS]))) / _PACE_ROWS
    fast = times[_RUSH_LAG:] - times[:-_RUSH_LAG] < _RUSH_LAG * pace / 4
    runs = np.flatnonzero(np.diff(fast, prepend=False, append=False)).reshape(-1, 2)
    # Runs that are many and alike, or that hold most rows, are packets or coarse stamps.
    lengths = runs[:, 1] - runs[:, 0]
    packet = np.percentile(lengths, 75) + _RUSH_LAG if len(runs) >= _MIN_PACKETS else 0
    runs = runs[lengths >= max(_MIN_RUSH_ROWS, 3 * packet)] + np.array([0, _RUSH_LAG - 1])
    return pace, runs.tolist() if np.diff(runs).sum() < len(times) / 2 else []


def _starts(stamps: SpooledArray) -> range:
    return range(0, len(stamps), CHUNK_ROWS)


def _window(stamps: SpooledArray, start: int) -> tuple[NDArray[np.intp], Values]:
    """The rows that have values, and those values, in a chunk and a little to each side of it."""
    first = max(start - _OVERLAP_ROWS, 0)
    values = stamps.read(first, min(start + CHUNK_ROWS + _OVERLAP_ROWS, len(stamps)))
    rows = np.flatnonzero(np.isfinite(values))
    return first + rows, values[rows]


def _padding_start(stamps: SpooledArray) -> int:
    end = 0
    for start, chunk in zip(_starts(stamps), stamps.chunks(), strict=True):
        if len(rows := np.flatnonzero(np.nan_to_num(chunk))):
            end = start + int(rows[-1]) + 1
    return end if stamps.extent - end >= _MIN_PADDING else len(stamps)


def _count_stale(steps: Values, step: float) -> int:
    """How many first values come before a jump far larger than those between later packets."""
    most = min(_MOST_STALE_ROWS, int(_MOST_STALE_SHARE * len(steps)))
    if not most:
        return 0
    sizes = np.abs(steps + _overflows(steps, step))
    far = max(2 * _FAR_STEPS * step, _NEAR_STEPS * np.sort(sizes[most:])[-3])
    return int(np.flatnonzero(sizes[:most] > far).max(initial=-1)) + 1


def _is_stray(known: Values, step: float, *, is_last: bool) -> NDArray[np.bool_]:
    """Whether each value is far from both neighbours, or is the file's last and falls far back."""
    stray = np.zeros(len(known), np.bool_)
    across, away = known[2:] - known[:-2], np.abs(known[1:-1] - known[:-2])
    stray[1:-1] = (across >= 0) & (across <= _NEAR_STEPS * step) & (away > _FAR_STEPS * step)
    if len(known) > 1 and is_last:
        stray[-1] = known[-2] - known[-1] > _FAR_STEPS * step
    return stray


def _overflows(steps: Values, step: float) -> Values:
    """The timer's period at each step that is an overflow, and 0 at the others."""
    periods = np.zeros(len(steps))
    for period in _TIMER_PERIODS:
        periods[(steps < 0) & (steps >= -period) & (steps + period <= _NEAR_STEPS * step)] = period
    return periods
