"""The last half minute of traces, as the recorder has sent them."""

import numpy as np
from numpy.typing import NDArray

from acquisition.ipc import KEPT_BINS, Bins, Trace


class TraceHistory:
    """Bins by their number in the recording. `end` is the number of the next one."""

    def __init__(self, channels: int) -> None:
        self._ring = np.full((KEPT_BINS, 2, channels), np.nan, np.float32)
        self.end = 0

    def add(self, trace: Trace) -> None:
        if trace.first > self.end:
            self._ring[:] = np.nan
        self.end = trace.first + len(trace.bins)
        self._ring[np.arange(trace.first, self.end) % KEPT_BINS] = trace.bins

    def between(self, first: int, stop: int, channels: slice = slice(None)) -> Bins:
        return self.at(np.arange(first, stop), channels)

    def swept(self, length: int, blank: int, channels: slice) -> Bins:
        """The last `length` bins, with each new one over the oldest, and `blank` bins ahead."""
        ages = (self.end - 1 - np.arange(length)) % length
        return self.at(np.where(ages < length - blank, self.end - 1 - ages, self.end), channels)

    def at(self, numbers: NDArray[np.int64], channels: slice) -> Bins:
        """NaN for a bin that is still to come, or no longer kept."""
        bins = self._ring[numbers % KEPT_BINS, :, channels]
        bins[(numbers >= self.end) | (numbers < max(self.end - KEPT_BINS, 0))] = np.nan
        return bins
