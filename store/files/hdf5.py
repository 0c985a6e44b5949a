"""Making a new HDF5 file in such a way that a full disk is a plain OSError."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

import h5py


class _DeferredErrorFile(FileIO):
    """Keeps a write error for `check`, as HDF5 crashes the process if it cannot close a file."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        remaining = memoryview(data).cast("B")
        size = len(remaining)
        try:
            while remaining and not self.failure:
                remaining = remaining[super().write(remaining) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


@contextmanager
def new_hdf5(
    path: Path, *, ordered: bool = False
) -> Iterator[tuple[h5py.File, Callable[[], None]]]:
    """A new file, and a function that raises any write error so far. Leaving the block does too."""
    with _DeferredErrorFile(path, "x+") as raw:
        try:
            # The format of HDF5 1.8 has checksums on its own structures, and MATLAB reads it.
            with h5py.File(raw, "w", libver=("v108", "v108"), track_order=ordered) as file:
                yield file, raw.check
        finally:
            raw.check()
