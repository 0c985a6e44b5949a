"""Appending to a journal. Its owner holds the lock from the first byte until the file is sealed."""

import os
import sys
from contextlib import closing, suppress
from functools import partial
from io import FileIO
from pathlib import Path
from typing import Self

import numpy as np

from protocols.base.errors import GriplineError, describe_os_error
from store.files import (
    already_exists,
    cannot_lock,
    cannot_write,
    journal_path,
    once_closed,
    refuse_if_taken,
    sync_folder,
    take_lock,
)
from store.journal.entries import Entry, SessionLog
from store.journal.frames import FrameKind, pack
from store.journal.reader import JournalReader
from store.metadata import Metadata
from store.samples import SAMPLE_TYPE, Samples, block_rows

# Each entry is written twice, far enough apart that one bad sector cannot destroy both.
_COPY_DISTANCE_BYTES = 8192


class JournalFile:
    """A journal under this process's lock."""

    def __init__(self, session: Path, file: FileIO) -> None:
        self.session = session
        self.path = journal_path(session)
        self.damaged_path = self.path.with_name(self.path.name + ".damaged")
        self.file = file

    @classmethod
    def take(cls, session: Path, mode: str) -> Self:
        path = journal_path(session)
        try:
            file = FileIO(path, mode)
        except OSError as error:
            raise GriplineError(f"Cannot write {describe_os_error(error)}.") from error
        journal = cls(session, file)
        try:
            locked = take_lock(file, path)
        except OSError as error:
            if "x" in mode:  # An empty journal would block the next try.
                journal.remove()
            journal.close()
            raise cannot_lock(path.parent, error) from error
        if not locked:
            journal.close()
            raise GriplineError(
                f"{session} is being recorded now. `gripline stop` ends and seals it."
            )
        return journal

    def read(self) -> JournalReader:
        """Read through the open file, which stays whole even if its name was moved or deleted."""
        return JournalReader(self.path, os.fdopen(os.dup(self.file.fileno()), "rb"))

    def close(self) -> None:
        self.file.close()

    def remove(self, keep_as: Path | None = None) -> None:
        """Delete or rename the journal while it is locked. On Windows it must be closed first."""
        if sys.platform == "win32":
            self.close()
        # It may be read-only or gone, or open in a viewer on Windows. The session is safe.
        with suppress(OSError):
            once_closed(
                self.path, partial(self.path.replace, keep_as) if keep_as else self.path.unlink
            )
        self.close()


class JournalWriter:
    """Appends samples and entries. One thread appends; another may call `sync`."""

    def __init__(self, journal: JournalFile, log: SessionLog, samples: int, entries: int) -> None:
        self.journal = journal
        self.session_log = log
        self.sample_count = samples
        self.saved = samples
        """Samples per channel that are safe on disk."""
        self.size = journal.file.tell()
        self._entry_count = entries
        self._second_copies: list[bytes] = []
        self._second_copies_at = 0

    @classmethod
    def create(cls, session: Path, header: Metadata) -> Self:
        """The header of a resumed session makes a journal that follows its sealed file."""
        if not header.resumed_at:
            refuse_if_taken(session)
        try:
            session.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise GriplineError(f"Cannot make the folder {describe_os_error(error)}.") from error
        journal = JournalFile.take(session, "x+")
        writer = cls(journal, SessionLog(header), samples=header.resumed_at, entries=0)
        try:
            if session.exists() and not header.resumed_at:  # Another recorder just sealed it.
                raise already_exists(session)
            writer.log(Entry(header=header))
            writer.sync()
        except OSError as error:
            journal.remove()
            raise cannot_write(journal.path, error) from error
        except GriplineError:
            journal.remove()
            raise
        sync_folder(session.parent)
        return writer

    @classmethod
    def resume(cls, session: Path) -> Self:
        """Carry on after the last intact frame of an interrupted journal."""
        journal = JournalFile.take(session, "r+")
        try:
            with closing(journal.read()) as past:
                journal.file.truncate(past.intact_end)
            journal.file.seek(past.intact_end)
            return cls(journal, past.session_log, past.sample_count, past.entry_count)
        except BaseException:
            journal.close()
            raise

    @property
    def is_empty(self) -> bool:
        """Whether the journal holds no sample of its own."""
        return self.sample_count == self.session_log.header.resumed_at

    def append(self, block: Samples) -> None:
        rows = block_rows(block.shape[1])
        for start in range(0, len(block), rows):
            part = np.ascontiguousarray(block[start : start + rows], SAMPLE_TYPE)
            self._write(pack(FrameKind.SAMPLES, self.sample_count, part.tobytes(), part.shape[1]))
            self.sample_count += len(part)
        if self._second_copies and self.size >= self._second_copies_at:
            self._write(b"".join(self._second_copies))
            self._second_copies.clear()

    def log(self, entry: Entry) -> None:
        payload = entry.model_dump_json(include={key for key, value in entry if value is not None})
        frame = pack(FrameKind.ENTRY, self._entry_count, payload.encode())
        self._write(frame)
        self._entry_count += 1
        self.session_log.add(entry)
        if not self._second_copies:
            self._second_copies_at = self.size + _COPY_DISTANCE_BYTES
        self._second_copies.append(frame)

    def sync(self) -> None:
        written = self.sample_count
        os.fsync(self.journal.file.fileno())
        self.saved = max(self.saved, written)

    def _write(self, data: bytes) -> None:
        remaining = memoryview(data)
        while remaining:
            remaining = remaining[self.journal.file.write(remaining) :]
        self.size += len(data)
