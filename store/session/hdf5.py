"""Reading and verifying the session file, which docs/reference/session-file.md describes."""

import hashlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from protocols.base.errors import GriplineError
from store.files import first_bytes
from store.files.checked_hdf5 import DAMAGE, CheckedHdf5
from store.metadata import Metadata
from store.samples import Samples, samples_checksum
from store.session.versions import LATEST_VERSION

FORMAT = "gripline-session"
_TEXT, _INT = h5py.string_dtype(), "<i8"
_CHANNEL_ROW = [("name", _TEXT), ("role", _TEXT), ("unit", _TEXT), ("gain", "<f8")]
_TRIAL_ROW = [("number", _INT), ("kind", _TEXT), ("status", _TEXT), ("start", _INT), ("stop", _INT)]
_IMPORT_IT = "If it is a recording, make a session of it with `gripline import`."
SIGNATURE = b"\x89HDF\r\n\x1a\n"


class NotASessionError(GriplineError):
    """The file is some other kind of file, as opposed to a damaged session."""


def index_tables(metadata: Metadata) -> dict[str, NDArray[Any]]:
    """The `/channels` and `/trials` tables, for programs that do not parse the JSON metadata."""

    stored = dict(zip(metadata.stored_columns, metadata.channels, strict=True))
    in_order = (stored[column] for column in sorted(stored))
    channels = [(*_utf8(c.name, c.role, c.unit), c.gain or np.nan) for c in in_order]
    trials = [(t.number, *_utf8(t.kind, t.status), t.start, t.stop) for t in metadata.trials]
    return {"channels": np.array(channels, _CHANNEL_ROW), "trials": np.array(trials, _TRIAL_ROW)}


def _utf8(*texts: str) -> list[bytes]:
    return [text.replace("\0", "\ufffd").encode() for text in texts]


class SealedFile:
    """A session file, open for reading only."""

    def __init__(self, path: Path) -> None:
        self.path = path
        head = first_bytes(path, len(SIGNATURE))
        # One wrong byte is damage, and not the sign of another format.
        if sum(a != b for a, b in zip(head, SIGNATURE, strict=False)) > 1:
            raise NotASessionError(f"{path} is not a gripline session. {_IMPORT_IT}")
        with self._reading():
            self._checked = CheckedHdf5(path)
        self._file = self._checked.root
        try:
            with self._reading():
                self._check_format()
                self._samples = self._file["samples"]
                self.sample_count = int(self._samples.shape[0])
                self.checksum = str(self._samples.attrs["sha256"])
                self.metadata = self._read_metadata()
        except GriplineError:
            self.close()
            raise

    def read(self, start: int, stop: int) -> Samples:
        if not self._file:
            raise GriplineError(f"{self.path} is closed. Read trials inside the `with` block.")
        with self._reading():
            return np.asarray(self._checked_samples[start:stop], np.float64)

    def tables_agree(self) -> bool:
        with self._reading():
            return self._file.attrs["rate_hz"] == self.metadata.rate_hz and all(
                repr(self._checked.check(self._file[name])[()].tolist()) == repr(table.tolist())
                for name, table in index_tables(self.metadata).items()
            )

    def close(self) -> None:
        self._checked.close()

    @cached_property
    def _checked_samples(self) -> h5py.Dataset:
        """Checked at the first read, so that listing an archive does not pay for it."""
        return self._checked.check(self._samples)

    def _check_format(self) -> None:
        if str(self._file.attrs.get("format")) != FORMAT:
            if "format_version" in self._file.attrs and "samples" in self._file:
                raise ValueError("the name of its format is wrong")
            what = "an HDF5 file, but not a gripline session"
            raise NotASessionError(f"{self.path} is {what}. {_IMPORT_IT}")
        found = int(self._file.attrs["format_version"])
        if found > LATEST_VERSION:
            raise GriplineError(
                f"{self.path} has session format {found}, and this gripline reads up to "
                f"{LATEST_VERSION}. Upgrade gripline."
            )

    def _read_metadata(self) -> Metadata:
        dataset = self._file["metadata"]
        document = dataset[()].tobytes()
        if hashlib.sha256(document).hexdigest() != dataset.attrs["sha256"]:
            raise ValueError("its metadata does not match its checksum")
        metadata = Metadata.model_validate_json(document)
        if self._samples.shape[1:] != (len(metadata.channels),):
            raise ValueError("its samples do not match its channels")
        return metadata

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Report damage in one way."""
        try:
            yield
        except DAMAGE as error:
            message = f"{self.path} is {_damage(error)}. Restore it from a copy."
            raise GriplineError(message) from error


def _damage(error: Exception) -> str:
    if "truncated" in str(error):
        return "truncated: the end of the file is missing"
    if "filter returned failure" in str(error):
        return "damaged: a block of samples does not match its checksum"
    if isinstance(error, ValidationError):
        return "damaged: its metadata is not valid"
    if "global heap" in str(error) or "B-tree" in str(error):
        return "damaged: a part of its HDF5 structure is broken"
    return f"damaged or truncated: {error}"


def verify_file(path: Path) -> str:
    """Check the metadata, the tables and every block of samples. Returns the samples' SHA-256."""
    with closing(SealedFile(path)) as file:
        if samples_checksum(file) != file.checksum:
            problem = "its samples do not match their checksum"
        elif any(
            samples_checksum(file, e.stop) != e.sha256 for e in file.metadata.earlier_checksums
        ):
            problem = "the samples from before it was resumed do not match their checksum"
        elif not file.tables_agree():
            problem = "its tables do not match its metadata"
        else:
            return file.checksum
    raise GriplineError(f"{path} was changed or damaged: {problem}. Restore it from a copy.")
