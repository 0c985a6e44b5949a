"""The last half minute as the least and greatest value of every 10 ms, for drawing."""

import threading

import numpy as np

from acquisition.ipc import BIN_S, Trace
from store.samples import Samples

_KEPT_BINS = 3000


class TraceBuffer:
    """Bin n starts at sample ⌈n·rate·BIN_S⌉, so bins keep time with the session at any rate."""

    def __init__(self, rate_hz: float, channels: int, first_sample: int) -> None:
        self._per_bin = rate_hz * BIN_S
        self._ring = np.full((_KEPT_BINS, 2, channels), np.nan, np.float32)
        self._end = self._first = int(first_sample / self._per_bin)
        self._pending: Samples = np.empty((0, channels))
        self._pending_from = first_sample
        self._lock = threading.Lock()

    def add(self, block: Samples) -> None:
        samples = np.concatenate([self._pending, block])
        end = int((self._pending_from + len(samples)) / self._per_bin)
        numbers = np.arange(self._end, end + 1)
        edges = np.ceil(numbers * self._per_bin).astype(int) - self._pending_from
        edges = np.clip(edges, 0, len(samples))
        if end > self._end and edges[-1] > 0:
            whole, starts = samples[: edges[-1]], np.minimum(edges[:-1], edges[-1] - 1)
            extremes = [np.fmin.reduceat(whole, starts), np.fmax.reduceat(whole, starts)]
            with self._lock, np.errstate(over="ignore"):
                self._ring[numbers[:-1] % _KEPT_BINS] = np.stack(extremes, axis=1)
                self._end = end
            samples, self._pending_from = samples[edges[-1] :], self._pending_from + int(edges[-1])
        self._pending = samples

    def since(self, number: int) -> Trace:
        """A viewer that has fallen far behind simply misses what is no longer kept."""
        with self._lock:
            first = min(max(number, self._first, self._end - _KEPT_BINS), self._end)
            bins = self._ring[np.arange(first, self._end) % _KEPT_BINS]
        return Trace.of(first, bins)
