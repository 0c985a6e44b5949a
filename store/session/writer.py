"""Writing a session file: in one pass, read back, and only then given its name."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path

import h5py
import numpy as np

from protocols.base.errors import GriplineError
from store.files import atomic_file, cannot_write
from store.files.hdf5 import new_hdf5
from store.metadata import Metadata
from store.samples import SAMPLE_TYPE, Samples
from store.session.hdf5 import FORMAT, index_tables, verify_file
from store.session.reader import Session
from store.session.versions import stored_form

_CHUNK_BYTES = 1 << 17
Review = Callable[[Session], Metadata]


def write_session(
    path: Path,
    metadata: Metadata | Callable[[], Metadata],
    blocks: Iterable[Samples],
    *,
    replace: bool = False,
    review: Review | None = None,
) -> None:
    """Write `blocks` (each samples × channels) as a sealed session, in bounded memory.

    `metadata` may be a function, which is called once the blocks are used up. `review` is
    given the draft and returns its final metadata, or raises so that nothing is written.
    """
    try:
        with atomic_file(path, replace=replace) as draft:
            with new_hdf5(draft) as (file, check):
                _write_samples(file, blocks, check)
                draft_storage = _Draft(
                    file["samples"], metadata() if callable(metadata) else metadata
                )
                final = review(Session(path, draft_storage)) if review else draft_storage.metadata
                _write_metadata(file, final)
            verify_file(draft)
    except OSError as error:
        raise cannot_write(path, error) from error


class _Draft:
    """The samples that have just been written, as a session's storage."""

    def __init__(self, samples: h5py.Dataset, metadata: Metadata) -> None:
        self._samples, self.metadata, self.sample_count = samples, metadata, len(samples)
        self.checksum = str(samples.attrs["sha256"])

    def read(self, start: int, stop: int) -> Samples:
        return np.asarray(self._samples[start:stop])

    def close(self) -> None:
        """The writer closes the file."""


def _write_samples(file: h5py.File, blocks: Iterable[Samples], check: Callable[[], None]) -> None:
    checksum, dataset = hashlib.sha256(), None
    for block in blocks:
        rows = np.ascontiguousarray(block, SAMPLE_TYPE)
        if dataset is None:
            dataset = _create_samples(file, *rows.shape)
        start = dataset.shape[0]
        dataset.resize(start + len(rows), axis=0)
        dataset[start:] = rows
        checksum.update(rows.data)
        check()
    if dataset is None:
        raise GriplineError("There are no samples to store.")
    dataset.attrs["sha256"] = checksum.hexdigest()


def _create_samples(file: h5py.File, first_rows: int, channels: int) -> h5py.Dataset:
    chunk_rows = min(_CHUNK_BYTES // (channels * SAMPLE_TYPE.itemsize), max(first_rows, 256))
    return file.create_dataset(
        "samples",
        shape=(0, channels),
        maxshape=(None, channels),
        dtype=SAMPLE_TYPE,
        chunks=(max(chunk_rows, 1), channels),
        fletcher32=True,
    )


def _write_metadata(file: h5py.File, metadata: Metadata) -> None:
    document, version = stored_form(metadata, indent=1)
    file.attrs.update(format=FORMAT, format_version=version, rate_hz=metadata.rate_hz)
    # Fixed length keeps the text out of HDF5's global heap, which has no checksum of its own.
    text = np.array(document, h5py.string_dtype(length=len(document)))
    dataset = file.create_dataset("metadata", data=text)
    dataset.attrs["sha256"] = hashlib.sha256(document).hexdigest()
    for name, table in index_tables(metadata).items():
        file.create_dataset(name, data=table)
