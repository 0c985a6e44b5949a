"""When each row was sampled: by a column of times, by a counter, or at a stated rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.importers.choices import Choices
from store.importers.labels import SECONDS_PER, meaning_of
from store.importers.recording import Column
from store.importers.selection import listing, select, select_one
from store.importers.spool import Series, Values
from store.importers.time_columns import (
    advances,
    climbs_evenly,
    counts,
    find_scale,
    keeps_time,
    unwrapped,
)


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
        self._clocks: dict[Column, tuple[Series, float]] = {}
        self._counts: dict[Column, Series | None] = {}
        meanings = {column: meaning_of(column) for column in columns}
        for flag, wanted in (("--emg", choices.emg), ("--force", choices.force)):
            # A force that the user names is no clock, however evenly it climbs.
            meanings.update(dict.fromkeys(select(columns, wanted, flag) if wanted else (), "other"))
        self._times = [c for c in columns if meanings[c] == "time" and advances(c)]
        self._counters = [c for c in columns if meanings[c] == "counter"]
        first = columns[0]
        if meanings[first] is None and len(columns) > 1 and climbs_evenly(first):
            (self._counters if counts(first) else self._times).append(first)
        if first in self._times:
            self._times += [c for c in columns[1:] if not meanings[c] and keeps_time(c, first)]
            self._times.sort(key=self._columns.index)
        self.timing = [c for c in columns if meanings[c] == "time"] + self._times + self._counters
        """The columns that are not signals."""
        if choices.time is not None:
            chosen = select_one(columns, choices.time, "--time")
            if chosen and not advances(chosen):
                raise GriplineError(f"--time: '{chosen.name}' holds no times.{listing(columns)}")
            self._times, self._counters = [chosen] if chosen else [], []
            self.timing += self._times

    def of(self, column: Column) -> Clock:
        rate = column.rate_hz or self._choices.rate_hz
        own = self._columns[max(self._columns.index(column) - 1, 0)]
        if own.fault and own in self.timing and len(self._times) > 1:
            # Another channel's times must not stand in for these.
            raise GriplineError(f"{own.fault} Mend those cells, or name a column with --time.")
        if time := self._time_column(column):
            return Clock(column.rate_hz, 0.0, *self._stamps(time, rate))
        if not rate and (faults := [c.fault for c in self.timing if c.fault]):
            raise GriplineError(f"{faults[0]} Mend those cells, or give --rate HZ.")
        if not rate:
            raise GriplineError(
                "It has no column of times, and states no rate. Give --rate HZ, "
                f"or --time COL.{listing(self._columns)}"
            )
        for counter in self._counters:
            if counter.group == column.group and len(counter.values) == len(column.values):
                if counter not in self._counts:
                    self._counts[counter] = unwrapped(counter.values)
                if (counted := self._counts[counter]) is not None:
                    return Clock(rate, 0.0, counted, 1 / rate)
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

    def _stamps(self, time: Column, rate: float | None) -> tuple[Series, float]:
        """Columns of equal times are one clock."""
        if time not in self._clocks:
            if twin := next((t for t in self.used if t.values.equals(time.values)), None):
                self._clocks[time] = self._clocks[twin]
            else:
                given = SECONDS_PER.get(self._choices.time_unit or "")
                self._clocks[time] = time.values, given or find_scale(time, rate, self.warnings)
            self.used.append(time)
        return self._clocks[time]


def _covers(times: Values, present: NDArray[np.bool_]) -> bool:
    return bool(np.isfinite(times[present]).sum() >= 0.9 * present.sum())
