"""Columns of numbers kept on disk, so that an import's memory does not grow with its files."""

import tempfile
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]

CHUNK_ROWS = 1 << 17


class Spool:
    """One temporary file, which the system removes even if the process is killed."""

    def __init__(self, folder: Path | None = None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._size = 0

    def series(self, values: ArrayLike = ()) -> "SpooledArray":
        """A new array in this spool, which starts with `values`."""
        series = SpooledArray(self)
        series.append(values)
        return series

    def put(self, values: Values) -> int:
        """Store `values`, and give their place."""
        place = self._size
        self._file.seek(place * values.itemsize)
        self._file.write(values.data)
        self._size += len(values)
        return place

    def fill(self, values: Values, place: int) -> None:
        self._file.seek(place * values.itemsize)
        self._file.readinto(values.data.cast("B"))

    def close(self) -> None:
        self._file.close()


class SpooledArray:
    """One column of float64 in a spool. NaN is an empty cell.

    `present` counts the cells that have a value. `first`, `low` and `high` are of those values.
    """

    def __init__(self, spool: Spool) -> None:
        self.spool = spool
        self.present = 0
        self.extent = 0
        """The rows up to the last that has a value."""
        self.first: float | None = None
        self.low, self.high = np.inf, -np.inf
        self._bounds = [0]
        self._places: list[int] = []

    def __len__(self) -> int:
        return self._bounds[-1]

    def append(self, values: ArrayLike) -> None:
        part = np.array(values, np.float64)
        if not len(part):
            return
        finite = np.isfinite(part)
        if (count := int(np.count_nonzero(finite))) < len(part):
            part[~finite] = np.nan
        if count:
            self.first = self.first if self.present else float(part[finite.argmax()])
            self.extent = len(self) + len(part) - int(finite[::-1].argmax())
            self.present += count
            self.low = min(self.low, float(np.fmin.reduce(part)))
            self.high = max(self.high, float(np.fmax.reduce(part)))
        self._places.append(self.spool.put(part))
        self._bounds.append(len(self) + len(part))

    def read(self, start: int, stop: int) -> Values:
        """Rows `start` to `stop`, with NaN for any past the end."""
        values = np.empty(stop - start)
        values[max(len(self) - start, 0) :] = np.nan
        row = start
        while row < min(stop, len(self)):
            part = bisect_right(self._bounds, row) - 1
            end = min(stop, self._bounds[part + 1])
            place = self._places[part] + row - self._bounds[part]
            self.spool.fill(values[row - start : end - start], place)
            row = end
        return values

    def head(self, rows: int = CHUNK_ROWS) -> Values:
        return self.read(0, min(rows, len(self)))

    def chunks(self) -> Iterator[Values]:
        for start in range(0, len(self), CHUNK_ROWS):
            yield self.read(start, min(start + CHUNK_ROWS, len(self)))

    def rows(self, start: int, stop: int) -> "SpooledArray":
        part, stop = SpooledArray(self.spool), min(stop, len(self))
        for first in range(start, stop, CHUNK_ROWS):
            part.append(self.read(first, min(first + CHUNK_ROWS, stop)))
        return part

    def without_blanks(self) -> "SpooledArray":
        packed = SpooledArray(self.spool)
        for chunk in self.chunks():
            packed.append(chunk[np.isfinite(chunk)])
        return packed

    def equals(self, other: "SpooledArray") -> bool:
        return (len(self), self.present) == (len(other), other.present) and all(
            np.array_equal(ours, theirs, equal_nan=True)
            for ours, theirs in zip(self.chunks(), other.chunks(), strict=True)
        )
