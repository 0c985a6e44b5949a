"""When each row was sampled: by a column of times, by a counter, or at a stated rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from protocols.errors import GriplineError
from store.importers.choices import Choices
from store.importers.labels import SECONDS_PER, meaning_of, seconds_per_unit
from store.importers.recording import Column
from store.importers.selection import listing, select_one
from store.importers.spool import Series, Values

_UNIX_2000, _UNIX_2100 = 946_684_800, 4_102_444_800
_UNITS = ("s", "ms", "us", "ns")
# A time column with no unit is read in the one that gives a rate at which EMG is recorded.
_LIKELY_HZ = {"s": (20, 1e6), "ms": (190, 8200), "us": (190, 20_000), "ns": (190, 20_000)}


@dataclass(frozen=True)
class Clock:
    """Either `stamps`, in units of `scale` seconds, or else rows at `rate_hz` from `start_s`."""

    rate_hz: float | None
    start_s: float = 0.0
    stamps: Series | None = None
    scale: float = 1.0

    def times(self, start: int, stop: int) -> Values:
        if self.stamps is not None:
            return self.stamps.read(start, stop) * self.scale
        assert self.rate_hz
        return self.start_s + np.arange(start, stop) / self.rate_hz


class Clocks:
    """The clocks of one file's columns."""

    def __init__(self, columns: Sequence[Column], choices: Choices) -> None:
        self.warnings: list[str] = []
        self.used: list[Column] = []
        self._columns, self._choices = list(columns), choices
        self._clocks: dict[Column, tuple[Series, float] | None] = {}
        meanings = {column: meaning_of(column) for column in columns}
        self._times = [c for c in columns if meanings[c] == "time" and _advances(c)]
        self._counters = [c for c in columns if meanings[c] == "counter"]
        first = columns[0]
        if meanings[first] is None and len(columns) > 1 and _climbs_evenly(first):
            (self._counters if _counts(first) else self._times).append(first)
        if first in self._times:
            self._times += [c for c in columns[1:] if not meanings[c] and _keeps_time(c, first)]
            self._times.sort(key=self._columns.index)
        self.timing = [c for c in columns if meanings[c] == "time"] + self._times + self._counters
        """The columns that are not signals."""
        if choices.time is not None:
            chosen = select_one(columns, choices.time, "--time")
            if chosen and not _advances(chosen):
                raise GriplineError(f"--time: '{chosen.name}' holds no times.{listing(columns)}")
            self._times, self._counters = [chosen] if chosen else [], []
            self.timing += self._times

    def of(self, column: Column) -> Clock:
        rate = column.rate_hz or self._choices.rate_hz
        if (time := self._time_column(column)) and (stamps := self._stamps(time, rate)):
            return Clock(column.rate_hz, 0.0, *stamps)
        if not rate and (faults := [c.fault for c in self.timing if c.fault]):
            raise GriplineError(f"{faults[0]} Mend those cells, or give --rate HZ.")
        if not rate:
            raise GriplineError(
                "It has no column of times, and states no rate. Give --rate HZ, "
                f"or --time COL.{listing(self._columns)}"
            )
        for counter in self._counters:
            if counter.group == column.group and len(counter.values) == len(column.values):
                if counter not in self._clocks:
                    self._clocks[counter] = _unwrapped(counter.values)
                if counted := self._clocks[counter]:
                    return Clock(rate, 0.0, counted[0], 1 / rate)
        return Clock(rate, column.start_s)

    def _time_column(self, column: Column) -> Column | None:
        """The nearest one that has a time for the column's values, on the side that they lie."""
        place = self._columns.index
        times = [
            time
            for time in self._times
            if time is not column and (time.group == column.group or self._choices.time)
        ]
        times = [time for time in times if len(time.values) == len(column.values)] or times
        if len(times) > 1:
            present = np.isfinite(column.values.head(4096))
            times = [t for t in times if _covers(t.values.read(0, len(present)), present)]
        elif times and len(times[0].values) < len(column.values) and not self._choices.time:
            return None
        elif times and len(times[0].values) > len(column.values) and not column.rate_hz:
            raise GriplineError(
                f"'{column.name}' has {len(column.values):,} samples, but '{times[0].name}' has "
                f"{len(times[0].values):,} times, so its own are unknown. Leave it out."
            )
        before = [time for time in times if place(time) < place(column)][::-1]
        after = [time for time in times if place(time) > place(column)]
        trailing = self._columns[-1] in self.timing and self._columns[0] not in self.timing
        side = (after or before) if trailing else (before or after)
        # Of neighbours such as a date, a clock time and seconds elapsed, the finest is best.
        together = [t for n, t in enumerate(side) if abs(place(t) - place(side[0])) == n]
        return max(together, key=lambda t: len(np.unique(t.values.head(4096))), default=None)

    def _stamps(self, time: Column, rate: float | None) -> tuple[Series, float] | None:
        if time not in self._clocks:
            twin = next((t for t in self.used if t.values.equals(time.values)), None)
            self._clocks[time] = self._clocks[twin] if twin else self._scaled(time, rate)
            self.used.append(time)
        return self._clocks[time]

    def _scaled(self, time: Column, rate: float | None) -> tuple[Series, float]:
        if self._choices.time_unit:
            return time.values, SECONDS_PER[self._choices.time_unit]
        if stated := seconds_per_unit(time):
            return time.values, stated
        step = _typical_step(time.values)
        for unit in _UNITS:
            scale = SECONDS_PER[unit]
            is_unix = _UNIX_2000 < time.values.low * scale < _UNIX_2100 and step * scale < 0.05
            if is_unix or (rate and 0.5 < step * scale * rate < 2):
                return time.values, scale
        if rate:
            return time.values, 1.0 if 1 / step > _LIKELY_HZ["s"][0] else 1 / (rate * step)
        for unit, (low, high) in _LIKELY_HZ.items():
            found = 1 / (step * SECONDS_PER[unit])
            if low <= found <= high and not (_counts(time) and time.values.low in (0, 1)):
                if unit != "s":
                    self.warnings.append(
                        f"'{time.name}' has no unit, and was read in {unit}, which gives "
                        f"{found:.4g} Hz. If that is wrong, import again with --time-unit."
                    )
                return time.values, SECONDS_PER[unit]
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


def _advances(column: Column) -> bool:
    return column.values.high > column.values.low and column.meaning != "text"


def _covers(times: Values, present: np.ndarray) -> bool:
    return bool(np.isfinite(times[present]).sum() >= 0.9 * present.sum())


def _climbs_evenly(column: Column) -> bool:
    steps = _steps(column.values)
    if len(steps) < 2 or not _advances(column) or (steps < 0).mean() > 0.001:
        return False
    return bool((steps > 0).mean() > 0.1 and np.percentile(steps, 75) < 4 * steps[steps > 0].mean())


def _keeps_time(column: Column, time: Column) -> bool:
    """Whether a column that is not named as times runs evenly over the same span as they do."""
    ours, theirs = column.values, time.values
    near = (
        abs(ours.low - theirs.low) + abs(ours.high - theirs.high) < (theirs.high - theirs.low) / 10
    )
    unnamed = re.fullmatch(r"(column |[tx][._ ]?)\d+", column.name, re.IGNORECASE)
    return bool(unnamed) and near and _climbs_evenly(column)


def _counts(column: Column) -> bool:
    steps = _steps(column.values)
    return bool(len(steps) and np.median(steps) == 1 and (steps == np.round(steps)).all())


def _unwrapped(counter: Series) -> tuple[Series, float] | None:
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
    return counted, 1.0
