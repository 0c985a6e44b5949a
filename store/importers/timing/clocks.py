"""When each row was sampled: by a column of times, by a counter, or at a stated rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from protocols.base.errors import GriplineError
from store.importers.columns import (
    SECONDS_PER,
    advances,
    column_list,
    counts_samples,
    first_steps,
    is_counter,
    is_ramp,
    meaning_of,
    rises_evenly,
    seconds_per_unit,
    select,
    select_one,
)
from store.importers.options import ImportOptions
from store.importers.recording import FileColumn
from store.importers.spool import SpooledArray, Values
from store.importers.timing.stamps import mend_stamps

_UNIX_2000, _UNIX_2100 = 946_684_800, 4_102_444_800
_LABVIEW_TO_UNIX, _EXCEL_2000, _DAY_S = 2_082_844_800, 36_526, 86_400.0
# A time column with no unit is read in the one that gives a rate at which EMG is recorded.
_LIKELY_HZ = {"s": (20, 1e6), "ms": (190, 8200), "us": (190, 20_000), "ns": (190, 20_000)}


@dataclass(frozen=True)
class Clock:
    """The time of row n in seconds: stamps[n] · scale, or else start_s + n / rate_hz."""

    rate_hz: float | None
    start_s: float = 0.0
    stamps: SpooledArray | None = None
    scale: float = 1.0

    def times(self, start: int, stop: int) -> Values:
        if self.stamps is not None:
            return self.stamps.read(start, stop) * self.scale
        assert self.rate_hz
        return self.start_s + np.arange(start, stop) / self.rate_hz


class ClockFinder:
    """Finds the columns of times and counters in one file, and the clock of each other column."""

    def __init__(self, columns: Sequence[FileColumn], options: ImportOptions) -> None:
        self.warnings: list[str] = []
        self.used: list[FileColumn] = []
        self._columns, self._options = list(columns), options
        self._clocks: dict[FileColumn, tuple[SpooledArray, float]] = {}
        self._counts: dict[FileColumn, SpooledArray | None] = {}
        meanings = {column: meaning_of(column) for column in columns}
        for flag, wanted in (("--emg", options.emg), ("--force", options.force)):
            # A column that the user names as a signal is not a clock, even if it rises evenly.
            meanings.update(dict.fromkeys(select(columns, wanted, flag) if wanted else (), "other"))
        self._times = [c for c in columns if meanings[c] == "time" and advances(c)]
        self._counters = [c for c in columns if meanings[c] == "counter"]
        first = columns[0]
        if meanings[first] is None and len(columns) > 1 and first.times is None:
            if is_counter(first) and (rises_evenly(first) or is_ramp(first)):
                self._counters.append(first)
            elif rises_evenly(first):
                self._times.append(first)
        if first in self._times:
            self._times += [c for c in columns[1:] if not meanings[c] and is_unnamed_time(c, first)]
            self._times.sort(key=self._columns.index)
        if not self._times:
            self._times = [c for c in columns if not meanings[c] and _holds_unix_times(c)][:1]
        self.timing = [c for c in columns if meanings[c] == "time"] + self._times + self._counters
        """The columns that are not signals."""
        if options.time is not None:
            chosen = select_one(columns, options.time, "--time")
            if chosen and not advances(chosen):
                raise GriplineError(
                    f"--time: '{chosen.name}' holds no times.{column_list(columns)}"
                )
            self._times, self._counters = [chosen] if chosen else [], []
            self.timing += self._times

    @property
    def row_clocks(self) -> list[FileColumn]:
        """The columns of times, or else the counters."""
        return self._times or self._counters

    def of(self, column: FileColumn) -> Clock:
        """The column's clock: a column of times, or else a counter, or else the stated rate."""
        rate = column.rate_hz or self._options.rate_hz
        if column.times is not None and self._options.time is None:
            return Clock(column.rate_hz, 0.0, column.times)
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
                "It has no column of times, and states no rate. Give --rate HZ, or --time COL "
                f"if a column holds times.{column_list(self._columns)}"
            )
        for counter in self._counters:
            if counter.group == column.group and len(counter.values) == len(column.values):
                if counter not in self._counts:
                    self._counts[counter] = unwrap_counter(counter.values)
                if (counted := self._counts[counter]) is not None:
                    return Clock(rate, 0.0, counted, 1 / rate)
        return Clock(rate, column.start_s)

    def _time_column(self, column: FileColumn) -> FileColumn | None:
        """The nearest column of times that covers this column's values.

        It is sought to the left, unless the table puts its times after their channels.
        """
        place = self._columns.index
        times = [t for t in self._times if t.group == column.group or self._options.time]
        if not times and not column.rate_hz:
            # Simulink keeps the times in the struct that holds the signals' struct.
            outer = (t for t in self._times if column.group.startswith(t.group))
            times = [time for time in outer if len(time.values) == len(column.values)]
        times = [time for time in times if time is not column]
        times = [time for time in times if len(time.values) == len(column.values)] or times
        if len(times) > 1:
            present = np.isfinite(column.values.head(4096))
            timed = {t: np.isfinite(t.values.read(0, len(present)))[present] for t in times}
            times = [t for t in times if timed[t].sum() >= 0.9 * present.sum()]
        elif times and len(times[0].values) < len(column.values) and not self._options.time:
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

    def _stamps(self, time: FileColumn, rate: float | None) -> tuple[SpooledArray, float]:
        """The time stamps and their unit in seconds. Columns with equal times share one clock."""
        if time not in self._clocks:
            if same := next((t for t in self.used if t.values.equals(time.values)), None):
                self._clocks[time] = self._clocks[same]
            else:
                given = SECONDS_PER.get(self._options.time_unit or "")
                mended = replace(time, values=mend_stamps(time, self.warnings))
                scale = given or find_time_unit(mended, rate, self.warnings)
                self._clocks[time] = mended.values, scale
            self.used.append(time)
        return self._clocks[time]


def find_time_unit(time: FileColumn, rate_hz: float | None, warnings: list[str]) -> float:
    """The unit of a column of times, in seconds.

    It is the stated unit. Failing that, it is the one of s, ms, µs and ns that gives a Unix time,
    or a step within a factor of 2 of 1 / `rate_hz`, or a rate at which EMG is usually recorded.
    """
    if stated := seconds_per_unit(time):
        return stated
    if (counts_samples(time.name, time.unit) or "%" in time.unit) and not rate_hz:
        counts = "is in per cent" if "%" in time.unit else "counts samples"
        raise GriplineError(f"'{time.name}' {counts}, so it gives no rate. Give --rate HZ.")
    step = _typical_step(time.values)
    for scale in (SECONDS_PER[unit] for unit in _LIKELY_HZ):
        if _is_unix(time, step, scale) or (rate_hz and 0.5 < step * scale * rate_hz < 2):
            return scale
    if time.values.low > _EXCEL_2000 and 190 <= 1 / (step * _DAY_S) <= 20_000:
        return _DAY_S  # Excel and MATLAB count their dates in days.
    if rate_hz:
        return 1.0 if 1 / step > _LIKELY_HZ["s"][0] else 1 / (rate_hz * step)
    for unit, (low, high) in _LIKELY_HZ.items():
        found = 1 / (step * SECONDS_PER[unit])
        if low <= found <= high and not _may_count_samples(time):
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


def _may_count_samples(time: FileColumn) -> bool:
    is_called_so = re.search(
        "index|idx|tick|count|step|point", time.name + time.unit, re.IGNORECASE
    )
    return is_counter(time) and (time.values.low in (0, 1) or bool(is_called_so))


def wall_clock(time_s: float) -> datetime | None:
    """The moment, if `time_s` is a Unix time, or LabVIEW's, which counts from 1904."""
    if _UNIX_2000 + _LABVIEW_TO_UNIX < time_s < _UNIX_2100:
        time_s -= _LABVIEW_TO_UNIX
    return datetime.fromtimestamp(time_s, UTC) if _UNIX_2000 < time_s < _UNIX_2100 else None


def _is_unix(time: FileColumn, step: float, scale: float) -> bool:
    return _UNIX_2000 < time.values.low * scale < _UNIX_2100 and step * scale < 0.05


def _holds_unix_times(column: FileColumn) -> bool:
    if column.times is not None or column.values.low < _UNIX_2000 or not is_ramp(column):
        return False
    step = _typical_step(column.values)
    return any(_is_unix(column, step, SECONDS_PER[unit]) for unit in _LIKELY_HZ)


def _typical_step(series: SpooledArray) -> float:
    """The median step between rows. If most stamps repeat, the mean step."""
    steps = np.abs(first_steps(series))
    usual = float(np.median(steps)) if len(steps) else 0.0
    return usual or (series.high - series.low) / (series.present - 1)


def is_unnamed_time(column: FileColumn, time: FileColumn) -> bool:
    """Whether a column that is not named as times runs evenly over the same span as they do."""
    ours, theirs = column.values, time.values
    distance = abs(ours.low - theirs.low) + abs(ours.high - theirs.high)
    unnamed = re.fullmatch(r"(column |[tx][._ ]?)\d+", column.name, re.IGNORECASE)
    return bool(unnamed) and distance < (theirs.high - theirs.low) / 10 and rises_evenly(column)


def unwrap_counter(counter: SpooledArray) -> SpooledArray | None:
    """The sample number of each row, from 0. None if the column does not count samples.

    n[i] = n[i−1] + (c[i] − c[i−1]) mod P, where the counter c has P = max − min + 1 values.
    """
    steps = first_steps(counter)
    if counter.present < len(counter) or not len(steps) or (steps == 1).mean() < 0.7:
        return None
    period = counter.high - counter.low + 1
    counted, last, total = counter.spool.series(), counter.head(1) - 1, 0.0
    for chunk in counter.chunks():
        climbed = total + np.cumsum(np.diff(chunk, prepend=last) % period)
        counted.append(climbed - 1)
        last, total = chunk[-1:], climbed[-1]
    return counted
