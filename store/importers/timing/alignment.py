"""One file's channels on the EMG's clock. EMG is never resampled: a lost sample becomes NaN."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.importers.columns import Roles
from store.importers.options import MAX_RATE_HZ
from store.importers.recording import Annotation, FileColumn
from store.importers.spool import Values
from store.importers.timing.clocks import Clock, ClockFinder
from store.importers.timing.interpolation import ChannelInterpolator
from store.importers.timing.rate import Indices, SamplingEstimate, estimate_sampling
from store.samples import Samples, block_rows

LONGEST_STORED_GAP_S = 60.0
SAME_RATE = 0.002
"""Rates that differ by less than this share are one rate, measured twice."""
_MAX_LOST_PER_SAMPLE = 20


class AlignedChannels:
    """The channels of one file, as samples × channels at one rate.

    The reference is the EMG channel with the most values. Its row r becomes sample

        n(r) = r + Σ min(lost[i], 60 s · rate), over the gaps i with before[i] ≤ r.

    Channels that share its rows are copied. The others are read at the times of those samples by
    a `ChannelInterpolator`. `sampling` is on the file's own time axis, and `rate_hz` is the rate
    that the session will state.
    """

    def __init__(self, roles: Roles, clocks: ClockFinder, rate_hz: float | None) -> None:
        self.warnings: list[str] = []
        self.columns = [column for column, _ in roles.channels]
        self._emg = roles.emg
        self.reference = max(roles.emg, key=lambda column: column.values.present)
        self._clocks = {column: clocks.of(column) for column in self.columns}
        self.clock = self._clocks[self.reference]
        self.synchronous = [column for column in self.columns if self._shares_rows(column)]
        rows = len(self.reference.values)
        self.row_count = min(max(c.values.extent for c in self.synchronous), rows) or rows
        self.present = self.row_count
        self.sampling = self._estimate_sampling(rate_hz)
        self.rate_hz = rate_hz or self._nominal_rate()
        if not 1e-6 < self.rate_hz <= MAX_RATE_HZ:
            raise GriplineError(f"{self.rate_hz:.6g} Hz cannot be its rate. Give --rate HZ.")
        self._longest = max(round(LONGEST_STORED_GAP_S * self.rate_hz), 1)
        self._shifts = np.cumsum([0, *np.minimum(self.sampling.lost, self._longest)])
        self.sample_count = self.present + int(self._shifts[-1])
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

    def stretches(self, pause_s: float) -> list[tuple[int, int]]:
        """The start and stop of each run of samples between gaps of at least `pause_s`."""
        long = self.sampling.lost >= pause_s * self.rate_hz
        stops = (self.sampling.before + self._shifts[:-1])[long].tolist()
        starts = (self.sampling.before + self._shifts[1:])[long].tolist()
        return list(zip([0, *starts], [*stops, self.sample_count], strict=True))

    def rate_of(self, column: FileColumn) -> float:
        synchronous = column in self.synchronous
        return self.rate_hz if synchronous else 1 / self._interpolator(column).step_s

    def sample_of(self, annotation: Annotation) -> int:
        """The sample of an annotation: (t − start) · rate, less the time cut out of long gaps."""
        if annotation.time_s is None and self.present == self.row_count:
            losses = np.searchsorted(self.sampling.before, annotation.row, "right")
            return min(annotation.row + int(self._shifts[losses]), self.sample_count - 1)
        if (time_s := annotation.time_s) is None:
            time_s = self.clock.times(annotation.row, annotation.row + 1)[0]
        sample = np.nan_to_num((time_s - self.sampling.start_s) * self.sampling.rate_hz)
        for start, lost_s in self.outages.items():
            if sample > start + self._longest:
                sample = max(sample - lost_s * self.rate_hz, start) + self._longest
        return round(float(np.clip(sample, 0, self.sample_count - 1)))

    def blocks(self) -> Iterator[Samples]:
        """Samples × `columns`. `warnings` is complete once these are used up."""
        direct = [self.columns.index(column) for column in self.synchronous]
        others = {n: self._interpolator(c) for n, c in enumerate(self.columns) if n not in direct}
        rows, outages = block_rows(len(self.columns)), self.outages
        known, times = np.empty(0, np.int64), np.empty(0)
        for places, stamps, values in self._indexed_rows():
            first = int(known[-1]) + 1 if len(known) else 0
            known = np.concatenate([known[-1:], places])
            times = np.maximum.accumulate(np.concatenate([times[-1:], stamps]))
            for start in range(first, int(places[-1]) + 1, rows):
                wanted = np.arange(start, min(start + rows, places[-1] + 1))
                block = np.full((len(wanted), len(self.columns)), np.nan)
                here = slice(*np.searchsorted(places, [start, start + rows]))
                block[(places[here] - start)[:, None], direct] = values[here]
                for number, other in others.items():
                    block[:, number] = other.at(np.interp(wanted, known, times))
                for outage in outages:
                    block[(wanted >= outage) & (wanted < outage + self._longest)] = np.nan
                yield block
        self.warnings += [text for other in others.values() for text in other.warnings()]

    def _indexed_rows(self) -> Iterator[tuple[Indices, Values, Samples]]:
        """Chunks of rows: their sample numbers, their times in seconds, and synchronous values."""
        sampling, done = self.sampling, 0
        all_lost = np.cumsum([0, *sampling.lost])
        for times, values in self._rows(self.synchronous):
            ordinals = np.arange(done, done + len(times))
            losses = np.searchsorted(sampling.before, ordinals, "right")
            if sampling.jitter_s:
                times = sampling.start_s + (ordinals + all_lost[losses]) / sampling.rate_hz
            yield ordinals + self._shifts[losses], times, values
            done += len(times)

    def _rows(self, columns: list[FileColumn]) -> Iterator[tuple[Values, Samples]]:
        """Chunks of times and values. With time stamps, rows empty in all `columns` are skipped."""
        rows = block_rows(len(self.columns))
        for start in range(0, self.row_count, rows):
            stop = min(start + rows, self.row_count)
            times = self.clock.times(start, stop)
            values = np.column_stack([column.values.read(start, stop) for column in columns])
            keep: NDArray[np.bool_] = np.isfinite(times)
            if self.clock.stamps is not None and self.reference.values.present:
                keep &= np.isfinite(values).any(axis=1)
            if keep.all():
                yield times, values
            elif keep.any():
                yield times[keep], values[keep]

    def _shares_rows(self, column: FileColumn) -> bool:
        """Whether the column was sampled with the EMG, and not less often or between its rows."""
        clock, reference = self._clocks[column], self.reference.values
        if clock != self.clock and not _is_multiplexed(clock, self.clock):
            return False
        if column is self.reference or not column.values.present:
            return True
        if not reference.present:
            return column.values.present > 0.9 * len(reference)
        theirs = np.isfinite(reference.head())
        ours = np.isfinite(column.values.read(0, len(theirs)))
        with_emg = ours[theirs]
        in_runs = (with_emg[1:] & with_emg[:-1]).sum() >= 0.75 * (with_emg.sum() - 1)
        return bool(with_emg.sum() >= 0.6 * ours.sum() and in_runs)

    def _estimate_sampling(self, given_hz: float | None) -> SamplingEstimate:
        stated_hz = self.clock.rate_hz
        if self.clock.stamps is None:
            assert stated_hz
            sampling = SamplingEstimate(stated_hz, self.clock.start_s)
        else:
            reference = self.reference.values
            times = reference.spool.series()
            whole = reference.present == self.row_count
            for chunk, _ in self._rows([self.reference] if whole else self.synchronous):
                times.append(chunk)
            if untimed := max(reference.present - len(times), 0):
                self.warnings.append(f"Rows with EMG but no time were left out: {untimed:,}.")
            self.present = len(times)
            sampling = estimate_sampling(times, given_hz or stated_hz)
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
        if sampling.jitter_s * found > 0.2:
            self.warnings.append(
                f"Its times are rounded or uneven (by {1000 * sampling.jitter_s:.3g} ms), so "
                f"the rows were taken as evenly spaced at {found:.6g} Hz. Brief losses cannot be "
                "seen. If the rate is wrong, import again with --rate."
            )
        return sampling

    def _nominal_rate(self) -> float:
        """Uneven stamps cannot correct a stated rate by a small amount."""
        stated_hz, found_hz = self.clock.rate_hz, self.sampling.rate_hz
        if stated_hz and self.sampling.jitter_s and abs(stated_hz / found_hz - 1) <= SAME_RATE:
            return stated_hz
        return found_hz

    def _interpolator(self, column: FileColumn) -> ChannelInterpolator:
        return ChannelInterpolator(column, self._clocks[column], nearest=column in self._emg)

    def _check(self) -> None:
        if self.sample_count > _MAX_LOST_PER_SAMPLE * self.present + 5 * self._longest:
            raise GriplineError(
                "Its times are mostly gaps, so they are not those of evenly sampled EMG. "
                "Name another column with --time, or give --time none --rate HZ."
            )
        for column in self._emg:
            if column in self.synchronous:
                continue
            rate_hz = self.rate_of(column)
            if abs(rate_hz / self.sampling.rate_hz - 1) > SAME_RATE:
                raise GriplineError(
                    f"'{self.reference.name}' was sampled at {self.sampling.rate_hz:.6g} Hz and "
                    f"'{column.name}' at {rate_hz:.6g} Hz. EMG is never resampled: "
                    "choose channels of one rate with --emg."
                )
            self.warnings.append(
                f"'{column.name}' was not sampled at the same instants as '{self.reference.name}'."
                " Each of its samples went to the nearest of those, over that channel's span."
            )


def _is_multiplexed(ours: Clock, theirs: Clock) -> bool:
    """Whether one converter took both in turn: at one rate, and less than a sample apart."""
    if ours.stamps is not None or theirs.stamps is not None or ours.rate_hz != theirs.rate_hz:
        return False
    return abs(ours.start_s - theirs.start_s) * (ours.rate_hz or 0) < 1 - 1e-6
