"""A channel with a clock of its own, read at the times of the EMG's samples."""

from collections.abc import Iterator

import numpy as np

from protocols.base.errors import GriplineError
from store.importers.recording import FileColumn
from store.importers.spool import CHUNK_ROWS, Values
from store.importers.timing.clocks import Clock

MAX_INTERPOLATED_S = 0.25
"""A longer time between two samples is a gap, if it is also over 1.5 of the channel's steps."""
_MAX_HELD_S = 0.1


class ChannelInterpolator:
    """Reads one column at other times, in a single pass. The times given to `at` must only rise.

    Force and auxiliary channels are interpolated linearly, with no filter:

        x(t) = x[i] + (x[i+1] − x[i]) · (t − t[i]) / (t[i+1] − t[i])

    With `nearest`, as for EMG, no value is made up: each time gets the sample that lies within
    half a step of it, or NaN. `step_s` is the column's usual sampling interval.
    """

    def __init__(self, column: FileColumn, clock: Clock, *, nearest: bool) -> None:
        self.column, self._clock, self._nearest = column, clock, nearest
        self._chunks = self._samples()
        self._times, self._values = np.empty(0), np.empty(0)
        self._interpolated = self._seen = 0
        self._longest_s = 0.0
        self.step_s = self._typical_step_s()

    def at(self, times: Values) -> Values:
        """The column's values at `times` (shape (n,), seconds). NaN in gaps and past its ends."""
        self._load_span(times[0], times[-1])
        known, values = self._times, self._values
        if not len(known):
            return np.full(len(times), np.nan)
        after = np.minimum(np.searchsorted(known, times), len(known) - 1)
        before = np.where(known[after] <= times, after, np.maximum(after - 1, 0))
        closest = np.where(times - known[before] <= known[after] - times, before, after)
        distance = np.abs(known[closest] - times)
        if self._nearest:
            return np.where(distance <= 0.51 * self.step_s, values[closest], np.nan)
        in_gap = known[after] - known[before] > max(MAX_INTERPOLATED_S, 1.5 * self.step_s)
        outside = (before == after) & (distance > max(_MAX_HELD_S, 1.5 * self.step_s))
        return np.where(in_gap | outside, np.nan, np.interp(times, known, values))

    def warnings(self) -> list[str]:
        """A warning if lost samples were interpolated. Call it after the last `at`."""
        if self._nearest or not self._interpolated:
            return []
        share = self._interpolated / (self._interpolated + self._seen)
        return [
            f"'{self.column.name}' lost {100 * share:.2g} % of its samples at "
            f"{1 / self.step_s:.4g} Hz, up to {1000 * self._longest_s:.0f} ms at a time. "
            "Straight lines join the rest."
        ]

    def _typical_step_s(self) -> float:
        times = np.empty(0)
        for more, _ in self._samples():
            times = np.concatenate([times, more])
            if len(times) > 1000:
                break
        if len(times) < 2:
            return 1 / (self._clock.rate_hz or 1 / MAX_INTERPOLATED_S)
        steps = np.diff(times)
        usual = float(np.median(steps))
        if usual <= 0 and np.percentile(steps, 99.9) > MAX_INTERPOLATED_S:
            raise GriplineError(
                f"The times of '{self.column.name}' are too coarse to put it on the EMG's clock. "
                "Name a finer column with --time, or give --time none --rate HZ."
            )
        regular = steps[steps < 1.5 * usual] if usual > 0 else steps
        # The mean suits rounded stamps, and the median suits samples that arrive in bursts.
        bursts = usual > 0 and regular.std() > 0.05 * usual and len(np.unique(regular.round(6))) > 4
        return usual if bursts else float(regular.mean()) or MAX_INTERPOLATED_S

    def _samples(self) -> Iterator[tuple[Values, Values]]:
        latest = -np.inf
        for start in range(0, len(self.column.values), CHUNK_ROWS // 8):
            stop = min(start + CHUNK_ROWS // 8, len(self.column.values))
            times, values = self._clock.times(start, stop), self.column.values.read(start, stop)
            keep = np.isfinite(times) & np.isfinite(values)
            if keep.any():
                rising = np.maximum.accumulate(np.maximum(times[keep], latest))
                if (rising - times[keep]).max() > MAX_INTERPOLATED_S:
                    raise GriplineError(
                        f"The times of '{self.column.name}' go back after {rising[-1]:.13g} s. "
                        "Put each trial in a file of its own."
                    )
                latest = rising[-1]
                yield rising, values[keep]

    def _load_span(self, first: float, last: float) -> None:
        """Hold the samples from just before `first` to just after `last`."""
        while True:
            passed = max(int(np.searchsorted(self._times, first)) - 1, 0)
            self._times, self._values = self._times[passed:], self._values[passed:]
            if len(self._times) and self._times[-1] >= last:
                return
            if (chunk := next(self._chunks, None)) is None:
                return
            self._count_losses(np.diff(chunk[0], prepend=self._times[-1:]))
            self._times = np.concatenate([self._times, chunk[0]])
            self._values = np.concatenate([self._values, chunk[1]])

    def _count_losses(self, steps: Values) -> None:
        short = steps[steps <= MAX_INTERPOLATED_S]
        self._seen += len(short)
        if (short > 1.9 * self.step_s).any():
            # By the total, so that late samples which catch up are not counted as lost.
            self._interpolated += max(round(short.sum() / self.step_s) - len(short), 0)
            self._longest_s = max(self._longest_s, float(short.max()))
