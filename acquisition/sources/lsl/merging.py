"""Streams at other rates, read at the times of the EMG's samples. All times are on one clock."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from acquisition.sources.streaming import missing_rows
from processing.core.arrays import Floats
from store.samples import Samples

_LONGEST_WAIT_S = 3.0
_LONGEST_LINE_S, _LONGEST_HOLD_S = 0.1, 0.1
_KEPT_S = 120.0


class Follower:
    """A force or auxiliary stream, interpolated linearly between its own stamps:

        x(t) = x[i] + (x[i+1] − x[i]) · (t − t[i]) / (t[i+1] − t[i])

    Stamps that are over 0.1 s and over 2.5 intervals apart have NaN between them. A stream with no
    fixed rate sends only changes, so it keeps its last value for as long as it is `alive`.
    """

    def __init__(self, rate_hz: float, columns: Sequence[int]) -> None:
        self.columns = list(columns)
        """Where its channels go in a merged row."""
        self.alive = True
        self.had_hole = False
        self._step_s = 1 / rate_hz if rate_hz else 0.0
        self._times, self._values = np.empty(0), np.empty((0, len(columns)))

    @property
    def known_until(self) -> float:
        """EMG after this time should wait for more of this stream."""
        if not (self.alive and self._step_s):
            return np.inf
        return float(self._times[-1]) if len(self._times) else -np.inf

    def add(self, values: Samples, times: Floats) -> None:
        times = np.concatenate([self._times, times])
        values = np.concatenate([self._values, values])
        # A stamp that is not before all later ones was late.
        earliest_after = np.append(np.minimum.accumulate(times[::-1])[-2::-1], np.inf)
        kept = (times < earliest_after) & (times > times[-1] - _KEPT_S)
        self._times, self._values = times[kept], values[kept]

    def at(self, times: Floats) -> Samples:
        """Times × channels. What is older than these times is then forgotten."""
        known, values = self._times, self._values
        if not len(known):
            return missing_rows(len(times), len(self.columns))
        after = np.searchsorted(known, times, side="right")
        before, after = np.maximum(after - 1, 0), np.minimum(after, len(known) - 1)
        if self._step_s:
            rows = np.column_stack([np.interp(times, known, column) for column in values.T])
            hole = known[after] - known[before] > max(_LONGEST_LINE_S, 2.5 * self._step_s)
            early = times < known[0] - max(_LONGEST_HOLD_S, 1.5 * self._step_s)
            unknown = hole | early | (times > known[-1])
            self.had_hole |= bool(hole.any())
        else:
            rows = values[before]
            unknown = (times < known[0]) | ((times > known[-1]) & (not self.alive))
        rows[unknown] = np.nan
        spent = max(int(before[-1]) - 1, 0)
        self._times, self._values = known[spent:], values[spent:]
        return rows


class Merger:
    """Holds the EMG stream's samples until every follower has passed their time."""

    def __init__(self, width: int, columns: Sequence[int], followers: Sequence[Follower]) -> None:
        self._width, self._columns, self._followers = width, list(columns), followers
        self._waiting: deque[tuple[int, Samples, Floats]] = deque()

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    def add(self, missing: int, samples: Samples, times: Floats) -> None:
        """`missing` samples were lost before these."""
        self._waiting.append((missing, samples, times))

    def release(self, *, final: bool = False) -> Iterator[Samples]:
        """Merged rows. EMG waits for 3 s at most, and with `final` not at all."""
        if not self._waiting:
            return
        until = min((follower.known_until for follower in self._followers), default=np.inf)
        until = np.inf if final else max(until, self._waiting[-1][2][-1] - _LONGEST_WAIT_S)
        while self._waiting and self._waiting[0][2][0] <= until:
            missing, samples, times = self._waiting.popleft()
            size = int(np.searchsorted(times, until, side="right"))
            if size < len(times):
                self._waiting.appendleft((0, samples[size:], times[size:]))
            if missing:
                yield missing_rows(missing, self._width)
            yield self._rows(samples[:size], times[:size])

    def _rows(self, samples: Samples, times: Floats) -> Samples:
        rows = np.empty((len(times), self._width))
        rows[:, self._columns] = samples
        for follower in self._followers:
            rows[:, follower.columns] = follower.at(times)
        rows[np.isinf(rows)] = np.nan
        return rows
