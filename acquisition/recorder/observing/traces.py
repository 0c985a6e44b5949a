"""Signals for drawing: the last half minute, and the last trial however long it was."""

import threading

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acquisition.ipc import BIN_S, KEPT_BINS, Bins, Trace, WholeTrial
from processing.core.arrays import Floats, Integers
from store.samples import Samples

_ENVELOPE_BINS = 10
_MOST_TRIAL_BINS = 1200


class TraceBuffer:
    """The least and greatest value of every 10 ms, and the sums that an envelope is made from.

    Bin n starts at sample ⌈n·rate·BIN_S⌉, so bins keep time with the session at any rate.
    """

    def __init__(
        self, rate_hz: float, sensors: int, channels: int, first_sample: int, *, rectified: bool
    ) -> None:
        self._per_bin, self._sensors, self._rectified = rate_hz * BIN_S, sensors, rectified
        self._ring = np.full((KEPT_BINS, 2, channels), np.nan, np.float32)
        self._moments = np.full((KEPT_BINS, 2, sensors), np.nan)
        """The mean and the mean square of each bin."""
        self._end = self._first = int(first_sample / self._per_bin)
        self._pending: Samples = np.empty((0, channels))
        self._pending_from = first_sample
        self._lock = threading.Lock()

    def add(self, block: Samples) -> Bins:
        """Take samples × channels, and return the bins that they complete."""
        samples = np.concatenate([self._pending, block])
        end = int((self._pending_from + len(samples)) / self._per_bin)
        numbers = np.arange(self._end, end + 1)
        edges = np.ceil(numbers * self._per_bin).astype(int) - self._pending_from
        edges = np.clip(edges, 0, len(samples))
        if end <= self._end or edges[-1] == 0:
            self._pending = samples
            return self._ring[:0]
        whole, starts = samples[: edges[-1]], np.minimum(edges[:-1], edges[-1] - 1)
        extremes = [np.fmin.reduceat(whole, starts), np.fmax.reduceat(whole, starts)]
        emg, counts = whole[:, : self._sensors], np.maximum(np.diff(edges), 1)[:, None, None]
        places = numbers[:-1] % KEPT_BINS
        with self._lock, np.errstate(over="ignore", invalid="ignore"):
            sums = [np.add.reduceat(emg, starts), np.add.reduceat(emg * emg, starts)]
            self._ring[places] = np.stack(extremes, axis=1)
            self._moments[places] = np.stack(sums, axis=1) / counts
            self._end = end
        self._pending = samples[edges[-1] :]
        self._pending_from += int(edges[-1])
        return self._ring[places]

    def since(self, number: int, *, envelope: bool = False) -> Trace:
        """A viewer that has fallen far behind simply misses what is no longer kept."""
        with self._lock:
            oldest = max(self._first, self._end - KEPT_BINS)
            first = min(max(number, oldest), self._end)
            bins = self._ring[np.arange(first, self._end) % KEPT_BINS]
            if not (envelope and len(bins)):
                return Trace.of(first, bins, envelope=envelope)
            numbers: Integers = np.arange(first - _ENVELOPE_BINS + 1, self._end)
            moments = self._moments[np.maximum(numbers, oldest) % KEPT_BINS]
        with np.errstate(over="ignore", invalid="ignore"):
            bins[:, :, : self._sensors] = self._envelope(moments)[:, None]
        return Trace.of(first, bins, envelope=True)

    def _envelope(self, moments: Floats) -> Floats:
        """The RMS about the mean of the last 100 ms. For a sensor that rectifies, that mean."""
        windows = sliding_window_view(moments, _ENVELOPE_BINS, axis=0)
        mean, square = windows.mean(axis=-1).swapaxes(0, 1)
        return np.asarray(mean if self._rectified else np.sqrt(np.maximum(square - mean**2, 0)))


class TrialTraces:
    """A whole trial in bounded memory: whenever it has too many bins, each two become one."""

    def __init__(self, number: int) -> None:
        self.number = number
        self._parts: list[Bins] = []
        self._pending: Bins | None = None
        self._count, self._joined = 0, 1

    def add(self, bins: Bins) -> None:
        bins = bins if self._pending is None else np.concatenate([self._pending, bins])
        whole = len(bins) - len(bins) % self._joined
        self._pending = bins[whole:]
        if whole:
            self._parts.append(_joined(bins[:whole], self._joined))
            self._count += whole // self._joined
        if self._count >= _MOST_TRIAL_BINS:
            kept, even = np.concatenate(self._parts), self._count - self._count % 2
            odd = np.repeat(kept[even:], self._joined, axis=0)
            self._parts = [_joined(kept[:even], 2)]
            self._pending = np.concatenate([odd, self._pending])
            self._count, self._joined = even // 2, 2 * self._joined

    def whole(self) -> WholeTrial | None:
        if not self._parts:
            return None
        return WholeTrial(number=self.number, trace=Trace.of(0, np.concatenate(self._parts)))


def _joined(bins: Bins, count: int) -> Bins:
    if count == 1:
        return bins
    groups = bins.reshape(-1, count, *bins.shape[1:])
    least, greatest = np.fmin.reduce(groups[:, :, 0], 1), np.fmax.reduce(groups[:, :, 1], 1)
    return np.stack([least, greatest], axis=1)
