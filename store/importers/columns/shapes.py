"""What a column's values say about it: whether they climb like a clock, or vary like EMG."""

import numpy as np

from store.importers.recording import FileColumn
from store.importers.spool import SpooledArray, Values

_MIN_DIFFERENCE_RATIO = 0.1
_MIN_RAMP_STEPS = 10
_MOST_INTERLEAVED, _LEVELS_APART = 3, 4
_LOCAL_MEANS, _MIN_AVERAGED = 200, 25


def first_steps(series: SpooledArray) -> Values:
    """The differences between the first values, which is enough to judge a column by."""
    values = series.head()
    return np.diff(values[np.isfinite(values)])


def advances(column: FileColumn) -> bool:
    return column.values.high > column.values.low and column.meaning != "text"


def rises_evenly(column: FileColumn) -> bool:
    steps = first_steps(column.values)
    if len(steps) < 2 or not advances(column) or (steps < 0).mean() > 0.001:
        return False
    return bool((steps > 0).mean() > 0.1 and np.percentile(steps, 75) < 4 * steps[steps > 0].mean())


def is_counter(column: FileColumn) -> bool:
    steps = first_steps(column.values)
    return bool(len(steps) and np.median(steps) == 1 and (steps == np.round(steps)).all())


def is_ramp(column: FileColumn) -> bool:
    """Whether it climbs as times and counters do, though it may start again now and then."""
    steps = first_steps(column.values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises >= _MIN_RAMP_STEPS and falls <= rises / 12)


def varies_like_emg(column: FileColumn) -> bool:
    """Whether std(x[n] − x[n−1]) ≥ 0.1 · std(x). Slow signals such as force fail this."""
    values = _first_values(column)
    return len(values) > 2 and bool(np.diff(values).std() >= _MIN_DIFFERENCE_RATIO * values.std())


def has_no_slow_changes(column: FileColumn) -> bool:
    """Whether its local means vary under half as much as it does, as those of EMG and noise do."""
    values = _first_values(column)
    size = max(len(values) // _LOCAL_MEANS, _MIN_AVERAGED)
    means = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
    return len(means) > 1 and bool(means.std() <= values.std() / 2)


def interleaved_channels(column: FileColumn) -> int:
    """How many signals take turns in it, judged by levels far apart for their spread; or else 1."""
    values = _first_values(column)
    for count in range(2, min(_MOST_INTERLEAVED, len(values) // _MIN_AVERAGED) + 1):
        turns = values[: len(values) // count * count].reshape(-1, count)
        own_steps = np.abs(np.diff(turns, axis=0)).mean()
        if np.abs(np.diff(values)).mean() > _LEVELS_APART * own_steps > 0:
            return count
    return 1


def _first_values(column: FileColumn) -> Values:
    """Scaled so that their squares cannot overflow."""
    values = column.values.head()
    return values[np.isfinite(values)] / max(abs(column.values.low), abs(column.values.high), 1)
