"""Reading an HDF5 file in such a way that damage is an error, and never a hang or a crash."""

import math
import os
import sys
import weakref
from io import FileIO
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from store.files.hdf5_structures import HEAP_SIGNATURE, NODE_SIGNATURE, check_index_node, heap_sizes

DAMAGE = (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError)
"""h5py raises any of these for a damaged file, according to where the damage is."""

_TEXT_REFERENCE = np.dtype([("length", "<u4"), ("heap", "<u8"), ("index", "<u4")])
_FLETCHER_BYTES = 4


class CheckedHdf5:
    """An HDF5 file, open for reading. Call `check` on a dataset before reading its values.

    It takes no lock: these files never change in place, and read-only shares often refuse locks.
    """

    def __init__(self, path: Path) -> None:
        self._bytes = _CheckedBytes(path)
        try:
            self.root = h5py.File(self._bytes, "r")
        except BaseException:
            self._bytes.close()
            raise
        # Also at exit: HDF5 would otherwise close the file after Python has gone, and crash.
        self._closer = weakref.finalize(self, _close, self.root, self._bytes)

    def close(self) -> None:
        self._closer()

    def check(self, dataset: h5py.Dataset) -> h5py.Dataset:
        """The dataset, if all that points to its values is sound. Otherwise a ValueError."""
        if dataset.chunks:
            self._check_chunks(dataset)
        elif dataset.dtype.hasobject and dataset.size and dataset.id.get_offset():
            self._check_texts(dataset)
        return dataset

    def _check_chunks(self, dataset: h5py.Dataset) -> None:
        """Each chunk is listed once, and has a place of its own. A missing one would read as 0."""
        chunks: list[Any] = []
        dataset.id.chunk_iter(chunks.append)
        grid = (range(0, n, step) for n, step in zip(dataset.shape, dataset.chunks, strict=True))
        places = sorted((chunk.byte_offset, chunk.byte_offset + chunk.size) for chunk in chunks)
        places.append((self._bytes.size, self._bytes.size))
        size = math.prod(dataset.chunks) * dataset.dtype.itemsize + _FLETCHER_BYTES
        # A copy that another program has compressed has chunks of any size.
        as_written = dataset.fletcher32 and dataset.id.get_create_plist().get_nfilters() == 1
        if (
            [chunk.chunk_offset for chunk in chunks] != list(product(*grid))
            or any(end > start for (_, end), (start, _) in pairwise(places))
            or any(chunk.size < _FLETCHER_BYTES for chunk in chunks)
            or (as_written and any((c.size, c.filter_mask) != (size, 0) for c in chunks))
        ):
            raise ValueError("its index of blocks is broken")

    def _check_texts(self, dataset: h5py.Dataset) -> None:
        """Each reference names a text of its own length. HDF5 would allocate whatever it says."""
        kinds = [dataset.dtype[name] for name in dataset.dtype.names or ()] or [dataset.dtype]
        row = np.dtype([("", _TEXT_REFERENCE if kind.hasobject else kind) for kind in kinds])
        stored = self._bytes.at(dataset.id.get_offset(), dataset.size * row.itemsize)
        for cells in np.frombuffer(stored, row).tolist():
            references = (cell for cell, kind in zip(cells, kinds, strict=True) if kind.hasobject)
            if any(self._bytes.heap(heap).get(index) != n for n, heap, index in references):
                raise ValueError("one of its texts is missing")


class _CheckedBytes:
    """The file as HDF5 sees it. A structure that fails its check is blanked, so HDF5 refuses it."""

    def __init__(self, path: Path) -> None:
        self._file = FileIO(path)
        self.size = os.fstat(self._file.fileno()).st_size
        self._position = 0
        self._heaps: dict[int, dict[int, int]] = {}

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (self.size if whence == os.SEEK_END else 0)
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, count: int) -> bytes:
        buffer = bytearray(count)
        return bytes(buffer[: self.readinto(buffer)])

    def readinto(self, buffer: Any) -> int:
        view, address = memoryview(buffer).cast("B"), self._position
        count = self._fill(view, address)
        self._position += count
        try:
            signature = view[: len(HEAP_SIGNATURE)]
            if signature == HEAP_SIGNATURE:
                self.heap(address)
            elif signature == NODE_SIGNATURE:
                check_index_node(self.at, address, len(view))
        except ValueError:
            view[:] = bytes(len(view))
        return count

    def heap(self, address: int) -> dict[int, int]:
        if address not in self._heaps:
            self._heaps[address] = heap_sizes(self.at, address)
        return self._heaps[address]

    def at(self, address: int, count: int) -> bytes:
        if address + count > self.size:
            raise ValueError("it points beyond its own end")
        buffer = bytearray(count)
        self._fill(memoryview(buffer), address)
        return bytes(buffer)

    def close(self) -> None:
        self._file.close()

    def _fill(self, view: memoryview, address: int) -> int:
        if address >= self.size:
            return 0
        if sys.platform == "win32":
            self._file.seek(address)
            return self._file.readinto(view) or 0
        # A forked process shares the file's position, so that is not used.
        return os.preadv(self._file.fileno(), [view], address)


def _close(root: h5py.File, checked: _CheckedBytes) -> None:
    root.close()
    checked.close()
