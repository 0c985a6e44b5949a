"""One file's channels on the EMG's clock. EMG is never resampled: a lost sample becomes NaN."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.hdf5 import Samples
from store.importers.choices import MAX_RATE_HZ
from store.importers.clocks import Clocks
from store.importers.following import Follower
from store.importers.recording import Column, Mark
from store.importers.roles import Roles
from store.importers.sampling import Indices, Sampling, even_sampling, find_sampling
from store.importers.spool import Values
from store.storage import block_rows

LONGEST_STORED_GAP_S = 60.0
SAME_RATE = 0.002
"""Rates that differ by less than this share are one rate, measured twice."""
_MAX_LOST_PER_SAMPLE = 20


class Placement:
    """`sampling` is on the file's own time axis; `rate_hz` is what the session will state."""

    def __init__(self, roles: Roles, clocks: Clocks, rate_hz: float | None) -> None:
        self.warnings: list[str] = []
        self.columns = [column for column, _ in roles.channels]
        self._emg = roles.emg
        self._lead = max(roles.emg, key=lambda column: column.values.present)
        self._clocks = {column: clocks.of(column) for column in self.columns}
        self._clock = self._clocks[self._lead]
        self._in_step = [column for column in self.columns if self._shares_rows(column)]
        rows = len(self._lead.values)
        self._row_count = min(max(column.values.extent for column in self._in_step), rows) or rows
        self._present = self._row_count
        self.sampling = self._find_sampling(rate_hz)
        self.rate_hz = rate_hz or self.sampling.rate_hz
        if not 1e-6 < self.rate_hz <= MAX_RATE_HZ:
            raise GriplineError(f"{self.rate_hz:.6g} Hz cannot be its rate. Give --rate HZ.")
        self._longest = max(round(LONGEST_STORED_GAP_S * self.rate_hz), 1)
        self._shifts = np.cumsum([0, *np.minimum(self.sampling.lost, self._longest)])
        self.sample_count = self._present + int(self._shifts[-1])
        self._check()

    @property
    def outages(self) -> dict[int, float]:
        """The real length in seconds of each gap that is stored shorter, by where it starts."""
        starts = self.sampling.before + self._shifts[:-1]
        return {
            int(start): float(lost / self.rate_hz)
            for start, lost in zip(starts, self.sampling.lost, strict=True)
            if lost > self._longest
        }

    def rate_of(self, column: Column) -> float:
        return self.rate_hz if column in self._in_step else 1 / self._follower(column).step_s

    def sample_of(self, mark: Mark) -> int:
        time_s = (
            self._clock.times(mark.row, mark.row + 1)[0] if mark.time_s is None else mark.time_s
        )
        sample = np.nan_to_num((time_s - self.sampling.start_s) * self.sampling.rate_hz)
        for start, lost_s in self.outages.items():
            if sample > start + self._longest:
                sample = max(sample - lost_s * self.rate_hz, start) + self._longest
        return round(float(np.clip(sample, 0, self.sample_count - 1)))

    def blocks(self) -> Iterator[Samples]:
        """Samples × `columns`. `warnings` is complete once these are used up."""
        direct = [self.columns.index(column) for column in self._in_step]
        followers = {n: self._follower(c) for n, c in enumerate(self.columns) if n not in direct}
        rows, outages = block_rows(len(self.columns)), self.outages
        known, times = np.empty(0, np.int64), np.empty(0)
        for places, stamps, values in self._placed():
            first = int(known[-1]) + 1 if len(known) else 0
            known = np.concatenate([known[-1:], places])
            times = np.maximum.accumulate(np.concatenate([times[-1:], stamps]))
            for start in range(first, int(places[-1]) + 1, rows):
                wanted = np.arange(start, min(start + rows, places[-1] + 1))
                block = np.full((len(wanted), len(self.columns)), np.nan)
                here = slice(*np.searchsorted(places, [start, start + rows]))
                block[(places[here] - start)[:, None], direct] = values[here]
                for number, follower in followers.items():
                    block[:, number] = follower.at(np.interp(wanted, known, times))
                for outage in outages:
                    block[(wanted >= outage) & (wanted < outage + self._longest)] = np.nan
                yield block
        self.warnings += [text for follower in followers.values() for text in follower.warnings()]

    def _placed(self) -> Iterator[tuple[Indices, Values, Samples]]:
        """The EMG's rows: their places in the trial, their times, and the columns in step."""
        sampling, done = self.sampling, 0
        all_lost = np.cumsum([0, *sampling.lost])
        for times, values in self._rows(self._in_step):
            ordinals = np.arange(done, done + len(times))
            losses = np.searchsorted(sampling.before, ordinals, "right")
            if sampling.roughness_s:
                times = sampling.start_s + (ordinals + all_lost[losses]) / sampling.rate_hz
            yield ordinals + self._shifts[losses], times, values
            done += len(times)

    def _rows(self, columns: list[Column]) -> Iterator[tuple[Values, Samples]]:
        """Where stamps tell the time, a row with none of these belongs to other channels."""
        rows = block_rows(len(self.columns))
        for start in range(0, self._row_count, rows):
            stop = min(start + rows, self._row_count)
            times = self._clock.times(start, stop)
            values = np.column_stack([column.values.read(start, stop) for column in columns])
            keep: NDArray[np.bool_] = np.isfinite(times)
            if self._clock.stamps is not None and self._lead.values.present:
                keep &= np.isfinite(values).any(axis=1)
            if keep.any():
                yield times[keep], values[keep]

    def _shares_rows(self, column: Column) -> bool:
        """Whether the column was sampled with the EMG, and not less often or between its rows."""
        clock, lead = self._clocks[column], self._lead.values
        if clock != self._clock:
            return False
        if column is self._lead or not column.values.present:
            return True
        if not lead.present:
            return column.values.present > 0.9 * len(lead)
        theirs = np.isfinite(lead.head())
        ours = np.isfinite(column.values.read(0, len(theirs)))
        with_emg = ours[theirs]
        in_runs = (with_emg[1:] & with_emg[:-1]).sum() >= 0.75 * (with_emg.sum() - 1)
        return bool(with_emg.sum() >= 0.6 * ours.sum() and in_runs)

    def _find_sampling(self, given_hz: float | None) -> Sampling:
        stated_hz = self._clock.rate_hz
        if self._clock.stamps is None:
            assert stated_hz
            sampling = even_sampling(stated_hz, self._clock.start_s)
        else:
            lead = self._lead.values
            times = lead.spool.series()
            whole = lead.present == self._row_count
            for chunk, _ in self._rows([self._lead] if whole else self._in_step):
                times.append(chunk)
            if untimed := max(lead.present - len(times), 0):
                self.warnings.append(f"Rows with EMG but no time were left out: {untimed:,}.")
            self._present = len(times)
            sampling = find_sampling(times, given_hz or stated_hz)
        found = sampling.rate_hz
        if given_hz and abs(given_hz / found - 1) > SAME_RATE:
            self.warnings.append(f"Its own rate is {found:.6g} Hz; --rate made it {given_hz:g} Hz.")
        elif stated_hz and abs(stated_hz / found - 1) > SAME_RATE:
            self.warnings.append(
                f"It states {stated_hz:g} Hz, but its times give {found:.6g} Hz, which was used. "
                "If that is wrong, import again with --rate."
            )
        if sampling.repeats:
            self.warnings.append(
                f"Rows whose time is no later than the one before were kept: {sampling.repeats:,}."
            )
        if sampling.roughness_s * found > 0.2:
            self.warnings.append(
                f"Its times are rounded or uneven (by {1000 * sampling.roughness_s:.3g} ms), so "
                f"the rows were taken as evenly spaced at {found:.6g} Hz. Brief losses cannot be "
                "seen. If the rate is wrong, import again with --rate."
            )
        return sampling

    def _follower(self, column: Column) -> Follower:
        return Follower(column, self._clocks[column], nearest=column in self._emg)

    def _check(self) -> None:
        if self.sample_count > _MAX_LOST_PER_SAMPLE * self._present + 5 * self._longest:
            raise GriplineError(
                "Its times are mostly gaps, so they are not those of evenly sampled EMG. "
                "Name another column with --time, or give --time none --rate HZ."
            )
        for column in self._emg:
            if column in self._in_step:
                continue
            rate_hz = self.rate_of(column)
            if abs(rate_hz / self.sampling.rate_hz - 1) > SAME_RATE:
                raise GriplineError(
                    f"'{self._lead.name}' was sampled at {self.sampling.rate_hz:.6g} Hz and "
                    f"'{column.name}' at {rate_hz:.6g} Hz. EMG is never resampled: "
                    "choose channels of one rate with --emg."
                )
            self.warnings.append(
                f"'{column.name}' was not sampled at the same instants as '{self._lead.name}'. "
                "Each of its samples went to the nearest of those, over that channel's span."
            )
