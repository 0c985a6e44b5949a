"""Faults that loggers leave in a column of times, mended before the times are used."""

import numpy as np
from numpy.typing import NDArray

from store.importers.recording import FileColumn
from store.importers.spool import CHUNK_ROWS, SpooledArray, Values

_TIMER_PERIODS = (2.0**16, 2.0**24, 2.0**32)
_NEAR_STEPS, _FAR_STEPS = 10, 100
_OVERLAP_ROWS = 8
_MIN_PADDING = 2


def mend_stamps(time: FileColumn, warnings: list[str]) -> SpooledArray:
    """The column's values, with NaN for those that are no times.

    Zeros that pad the end are no times, and nor is a lone value far from both of its neighbours,
    as in a torn line. A timer that overflows, as `micros()` does, goes on counting.
    """
    stamps = time.values
    if not any((np.diff(_window(stamps, start)[1]) < 0).any() for start in _starts(stamps)):
        return stamps
    steps = np.diff(_window(stamps, 0)[1])
    if not (steps > 0).any():
        return stamps
    step, end = float(np.median(steps[steps > 0])), _padding_start(stamps)
    mended, strays, added, last = stamps.spool.series(), 0, 0.0, np.empty(0)
    for start in _starts(stamps):
        chunk = stamps.read(start, min(start + CHUNK_ROWS, len(stamps)))
        chunk[max(end - start, 0) :] = np.nan
        rows, known = _window(stamps, start)
        lone = rows[1:-1][_is_stray(known, step)] - start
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


def _is_stray(known: Values, step: float) -> NDArray[np.bool_]:
    """For each value but the first and the last."""
    across, away = known[2:] - known[:-2], np.abs(known[1:-1] - known[:-2])
    return (across >= 0) & (across <= _NEAR_STEPS * step) & (away > _FAR_STEPS * step)


def _overflows(steps: Values, step: float) -> Values:
    """The timer's period at each step that is an overflow, and 0 at the others."""
    periods = np.zeros(len(steps))
    for period in _TIMER_PERIODS:
        periods[(steps < 0) & (steps >= -period) & (steps + period <= _NEAR_STEPS * step)] = period
    return periods
