"""What a column's values say of it as a clock: whether it keeps time, and in which unit."""

import re
from datetime import UTC, datetime

import numpy as np

from protocols.base.errors import GriplineError
from store.importers.labels import SECONDS_PER, seconds_per_unit
from store.importers.recording import Column
from store.importers.spool import Series, Values

_UNIX_2000, _UNIX_2100 = 946_684_800, 4_102_444_800
# A time column with no unit is read in the one that gives a rate at which EMG is recorded.
_LIKELY_HZ = {"s": (20, 1e6), "ms": (190, 8200), "us": (190, 20_000), "ns": (190, 20_000)}


def find_scale(time: Column, rate_hz: float | None, warnings: list[str]) -> float:
    """How many seconds one unit of the column is."""
    if stated := seconds_per_unit(time):
        return stated
    step = _typical_step(time.values)
    for scale in (SECONDS_PER[unit] for unit in _LIKELY_HZ):
        is_unix = _UNIX_2000 < time.values.low * scale < _UNIX_2100 and step * scale < 0.05
        if is_unix or (rate_hz and 0.5 < step * scale * rate_hz < 2):
            return scale
    if rate_hz:
        return 1.0 if 1 / step > _LIKELY_HZ["s"][0] else 1 / (rate_hz * step)
    for unit, (low, high) in _LIKELY_HZ.items():
        found = 1 / (step * SECONDS_PER[unit])
        if low <= found <= high and not (counts(time) and time.values.low in (0, 1)):
            if unit != "s":
                warnings.append(
                    f"'{time.name}' has no unit, and was read in {unit}, which gives "
                    f"{found:.4g} Hz. If that is wrong, import again with --time-unit."
                )
            return SECONDS_PER[unit]
    raise GriplineError(
        f"'{time.name}' goes up by {step:.6g} a row, and has no unit. "
        "Give --time-unit s, ms, us or ns, or else --rate HZ if it counts samples."
    )


def wall_clock(time_s: float) -> datetime | None:
    """The moment, if `time_s` is a Unix time."""
    return datetime.fromtimestamp(time_s, UTC) if _UNIX_2000 < time_s < _UNIX_2100 else None


def _steps(series: Series) -> Values:
    values = series.head()
    return np.diff(values[np.isfinite(values)])


def _typical_step(series: Series) -> float:
    """Over many rows, since coarse stamps repeat."""
    steps = np.abs(_steps(series))
    usual = float(np.median(steps)) if len(steps) else 0.0
    return usual or (series.high - series.low) / (series.present - 1)


def advances(column: Column) -> bool:
    return column.values.high > column.values.low and column.meaning != "text"


def climbs_evenly(column: Column) -> bool:
    steps = _steps(column.values)
    if len(steps) < 2 or not advances(column) or (steps < 0).mean() > 0.001:
        return False
    return bool((steps > 0).mean() > 0.1 and np.percentile(steps, 75) < 4 * steps[steps > 0].mean())


def keeps_time(column: Column, time: Column) -> bool:
    """Whether a column that is not named as times runs evenly over the same span as they do."""
    ours, theirs = column.values, time.values
    near = (
        abs(ours.low - theirs.low) + abs(ours.high - theirs.high) < (theirs.high - theirs.low) / 10
    )
    unnamed = re.fullmatch(r"(column |[tx][._ ]?)\d+", column.name, re.IGNORECASE)
    return bool(unnamed) and near and climbs_evenly(column)


def counts(column: Column) -> bool:
    steps = _steps(column.values)
    return bool(len(steps) and np.median(steps) == 1 and (steps == np.round(steps)).all())


def unwrapped(counter: Series) -> Series | None:
    """A counter of samples that never wraps round; None if it counts something else."""
    steps = _steps(counter)
    if counter.present < len(counter) or not len(steps) or (steps == 1).mean() < 0.7:
        return None
    period = counter.high - counter.low + 1
    counted, last, total = counter.spool.series(), counter.head(1) - 1, 0.0
    for chunk in counter.chunks():
        climbed = total + np.cumsum(np.diff(chunk, prepend=last) % period)
        counted.append(climbed - 1)
        last, total = chunk[-1:], climbed[-1]
    return counted
