"""A stored session, as analysis and users' scripts see it. Samples are read when asked for."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from protocols.log import TrialKind, TrialRecord, TrialStatus
from store.files import has_journal, journal_path, session_path
from store.journal import JournalReader
from store.samples import Samples, Storage, block_rows
from store.session.hdf5 import SealedFile
from store.session.resumed import with_its_journal
from store.session.versions import stored_form
from store.units import emg_scales, force_from


class Session:
    """One recording session with one subject. Close it, or use it in a `with` block."""

    def __init__(self, path: Path, storage: Storage) -> None:
        self.path = path
        self.metadata = storage.metadata
        self.sample_count = storage.sample_count
        self.trials = tuple(Trial(record, self) for record in self.metadata.trials)
        self._storage = storage

    @property
    def rate(self) -> float:
        """Samples a second, for every channel."""
        return self.metadata.rate_hz

    @property
    def sealed(self) -> bool:
        """False for a recording that is live or was interrupted, and is read from its journal."""
        return isinstance(self._storage, SealedFile)

    @property
    def emg_names(self) -> tuple[str, ...]:
        return self.metadata.names("emg")

    @property
    def emg_unit(self) -> str:
        """The unit of `Trial.emg`: mV at the skin where the gain is known, else as stored."""
        return self.metadata.emg_unit

    @property
    def force_unit(self) -> str | None:
        """The unit of `Trial.force`, which may be unknown (""); None without a force channel."""
        return self.metadata.force_unit

    @property
    def checksum(self) -> str:
        """The SHA-256 of the raw samples. Amendments leave it as it was."""
        return self._storage.checksum

    @property
    def fingerprint(self) -> str:
        """A SHA-256 of all that analysis can see: the samples and the amended metadata."""
        return hashlib.sha256(self.checksum.encode() + stored_form(self.metadata)[0]).hexdigest()

    def read(self, start: int, stop: int) -> Samples:
        """Raw values, samples × channels in the order of `metadata.channels`; NaN in gaps."""
        block = self._storage.read(max(start, 0), min(stop, self.sample_count))
        return block[:, self.metadata.wiring] if self.metadata.wiring else block

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Samples]:
        """What `read` gives, a few megabytes at a time."""
        stop = self.sample_count if stop is None else stop
        rows = block_rows(len(self.metadata.channels))
        for first in range(start, stop, rows):
            yield self.read(first, min(first + rows, stop))

    def close(self) -> None:
        self._storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Session {self.path}: {len(self.trials)} trials at {self.rate:g} Hz>"


@dataclass(frozen=True)
class Trial:
    """One trial. Each use of `emg`, `force`, `auxiliary` or `raw` reads the file again."""

    record: TrialRecord
    _session: Session = field(repr=False, compare=False)

    @property
    def number(self) -> int:
        """Counted from 1, over all trials of the session."""
        return self.record.number

    @property
    def label(self) -> str:
        return self.record.label or f"trial {self.number}"

    @property
    def kind(self) -> TrialKind:
        return self.record.kind

    @property
    def status(self) -> TrialStatus:
        return self.record.status

    @property
    def rate(self) -> float:
        return self._session.rate

    @property
    def duration_s(self) -> float:
        return (self.record.stop - self.record.start) / self.rate

    @property
    def raw(self) -> Samples:
        """Every channel as acquired, samples × channels."""
        return self._session.read(self.record.start, self.record.stop)

    @property
    def emg(self) -> Samples:
        """Samples × sensors in `Session.emg_unit`; NaN in gaps."""
        emg = self._read(self._session.metadata.columns("emg"))
        emg *= emg_scales(self._session.metadata, self.record.gains)
        return emg

    @property
    def force(self) -> NDArray[np.float64] | None:
        """Samples in `Session.force_unit`, less the zero taken before the trial; NaN in gaps."""
        columns = self._session.metadata.columns("force")
        if not columns:
            return None
        return force_from(self._session.metadata, self._read(columns)[:, 0], self.record.force_zero)

    @property
    def shown(self) -> NDArray[np.float64] | None:
        """The EMG estimate that drove the subject's bar, at each sample; NaN where it was empty.

        None for a trial whose bar was not driven by EMG.
        """
        start, stop = self.record.start, self.record.stop
        changes = [
            change
            for part in self._session.metadata.shown
            for change in zip(part.samples, part.force, strict=True)
            if start <= change[0] < stop
        ]
        if not changes:
            return None
        samples, force = np.array([(start, None), *changes], float).T
        return np.asarray(force[np.searchsorted(samples, np.arange(start, stop), "right") - 1])

    @property
    def auxiliary(self) -> Samples:
        """Samples × auxiliary channels, as acquired."""
        return self._read(self._session.metadata.columns("auxiliary"))

    def _read(self, columns: list[int]) -> Samples:
        """Block by block, so that one channel of a wide session costs one channel's memory."""
        wanted = np.empty((self.record.stop - self.record.start, len(columns)))
        row = 0
        for block in self._session.blocks(self.record.start, self.record.stop):
            wanted[row : row + len(block)] = block[:, columns]
            row += len(block)
        return wanted

    def __repr__(self) -> str:
        return f"<Trial {self.number}: {self.kind}, {self.status}, {self.duration_s:.1f} s>"


def open_session(path: str | os.PathLike[str]) -> Session:
    """Open a session for reading. One that is not sealed yet is read from its journal.

    Parameters
    ----------
    path
        The session file.

    Examples
    --------
    >>> with gripline.open_session("S.h5") as session:
    ...     session.trials[0].emg.shape, session.emg_unit, session.rate
    ((12000, 2), 'mV', 1000.0)
    """
    path = session_path(Path(path))
    if path.is_dir() and os.access(path, os.R_OK):
        raise GriplineError(f"{path} is a folder. Name a session file (.h5).")
    if not path.exists() and has_journal(path):
        return Session(path, JournalReader(journal_path(path)))
    sealed = SealedFile(path)
    return Session(path, with_its_journal(path, sealed) if has_journal(path) else sealed)
