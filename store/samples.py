"""Arrays of samples, and reading them in blocks from a sealed file or a journal alike."""

import hashlib
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from store.metadata import Metadata

Samples = NDArray[np.float64]
"""Samples × channels."""

SAMPLE_TYPE = np.dtype("<f8")
_BLOCK_BYTES = 1 << 22


class Storage(Protocol):
    """Where a session's samples are: a sealed file or a journal."""

    metadata: Metadata
    sample_count: int

    @property
    def checksum(self) -> str: ...

    def read(self, start: int, stop: int) -> Samples:
        """Raw samples, with the columns in their stored order."""

    def close(self) -> None: ...


def block_rows(channels: int) -> int:
    """How many samples to take at a time when going through a whole session."""
    return max(1, _BLOCK_BYTES // (channels * SAMPLE_TYPE.itemsize))


def stored_blocks(storage: Storage, stop: int | None = None) -> Iterator[Samples]:
    """The samples up to `stop`, or all, a few megabytes at a time. There is always one block."""
    stop = storage.sample_count if stop is None else stop
    rows = block_rows(len(storage.metadata.channels))
    for start in range(0, max(stop, 1), rows):
        yield storage.read(start, min(start + rows, stop))


def blocks_then_close(storage: Storage) -> Iterator[Samples]:
    """Close the file after its last block, because Windows cannot replace an open file."""
    yield from stored_blocks(storage)
    storage.close()


def samples_checksum(storage: Storage, stop: int | None = None) -> str:
    """The SHA-256 of the samples up to `stop`, or of all, as little-endian float64, row by row."""
    checksum = hashlib.sha256()
    for block in stored_blocks(storage, stop):
        checksum.update(np.ascontiguousarray(block, SAMPLE_TYPE).data)
    return checksum.hexdigest()
