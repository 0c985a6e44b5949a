"""What a column's values say about it: whether they climb like a clock, or vary like EMG."""

import numpy as np

from store.importers.recording import FileColumn
from store.importers.spool import SpooledArray, Values

_MIN_DIFFERENCE_RATIO = 0.1
_MIN_RAMP_STEPS = 10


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
    return _difference_ratio(column) >= _MIN_DIFFERENCE_RATIO


def is_only_noise(column: FileColumn) -> bool:
    """Whether it has no slow changes, as an input with nothing connected has none."""
    return _difference_ratio(column) >= 5 * _MIN_DIFFERENCE_RATIO


def _difference_ratio(column: FileColumn) -> float:
    values = column.values.head()
    values = values[np.isfinite(values)] / max(abs(column.values.low), abs(column.values.high), 1)
    if len(values) < 3:
        return 0.0
    return float(np.diff(values).std() / values.std()) if values.std() else 1.0
