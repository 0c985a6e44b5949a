"""Turning a journal into a session file, both at a normal end and in a recovery."""

import os
import shutil
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from protocols.base.errors import GriplineError
from protocols.log import Event, now
from store.files import (
    already_exists,
    atomic_file,
    has_journal,
    journal_path,
    remove_drafts,
    session_path,
)
from store.journal import JournalFile, JournalReader, MissingHeaderError
from store.metadata import Metadata
from store.samples import stored_blocks
from store.session.hdf5 import SealedFile, verify_file
from store.session.writer import write_session


@dataclass(frozen=True)
class SealResult:
    path: Path
    samples: int
    rate_hz: float
    backup: Path | None = None
    warnings: tuple[str, ...] = ()


def seal(journal: JournalFile, *, out: Path | None = None, interrupted: bool = False) -> SealResult:
    """Write the session, check it against the journal, and only then remove the journal."""
    path = out or journal.session
    with closing(journal.read()) as reader:
        if not _already_sealed(path, reader):
            remove_drafts(path)
            metadata = _note_interruption(reader) if interrupted else reader.metadata
            write_session(path, metadata, stored_blocks(reader))
    warnings = reader.losses
    if not has_journal(journal.session):
        warnings.append(f"The journal was moved or deleted while recording. {path} is whole.")
    if reader.torn_bytes:
        warnings.append(
            f"The last {reader.torn_bytes} bytes of the journal were cut off or damaged, "
            "and could not be read."
        )
    kept = journal.damaged_path if reader.damaged_bytes else None
    if kept:
        damage = f"{reader.damaged_bytes} bytes were damaged."
        warnings.append(f"{damage} The journal is kept as {kept}.")
    backup = None
    if reader.metadata.rig and (folder := reader.metadata.rig.backup_folder):
        # Before the journal goes, so that a recovery after a kill here still makes the copy.
        try:
            backup = _copy_verified(path, Path(folder).expanduser(), reader.metadata.id)
        except (OSError, GriplineError) as error:
            reason = getattr(error, "strerror", None) or error
            warnings.append(f"No copy was made in {folder} ({reason}). Copy {path} yourself.")
    journal.remove(keep_as=kept)
    return SealResult(path, reader.sample_count, reader.metadata.rate_hz, backup, tuple(warnings))


def recover(path: Path, out: Path | None = None) -> SealResult | None:
    """Seal an interrupted recording. None if it was sealed already, and is intact."""
    session = session_path(path)
    if not journal_path(session).exists():
        sealed = out if out and out.exists() else session
        if not sealed.exists():
            raise GriplineError(
                f"There is nothing to recover: neither {session} nor its journal exists."
            )
        verify_file(sealed)
        return None
    # A lock on a network share needs the file open for writing, where that is allowed.
    mode = "r+" if os.access(journal_path(session), os.W_OK) else "r"
    with closing(JournalFile.take(session, mode)) as journal:
        try:
            return seal(journal, out=out, interrupted=True)
        except MissingHeaderError as error:
            if not error.has_samples:
                journal.remove(keep_as=journal.damaged_path)
            raise


def _note_interruption(reader: JournalReader) -> Metadata:
    text = "The recording was interrupted, and was recovered from its journal."
    event = Event(sample=reader.sample_count, kind="warning", text=text, time=now())
    return reader.metadata.model_copy(update={"events": (*reader.metadata.events, event)})


def _already_sealed(path: Path, reader: JournalReader) -> bool:
    """True if a recorder was killed between naming the file and removing the journal."""
    if not path.exists():
        return False
    if not _is_same_session(path, reader.checksum, reader.metadata.id):
        raise GriplineError(
            f"{path} exists, but is not this journal's session. "
            "Seal it under another name with `gripline recover --out`."
        )
    return True


def _copy_verified(path: Path, folder: Path, session_id: str) -> Path:
    """A copy in `folder`, under a longer name if another session has taken its own."""
    checksum = verify_file(path)
    for copy in (folder / path.name, folder / f"{path.stem}-{session_id[:8]}{path.suffix}"):
        if not copy.exists():
            with atomic_file(copy, replace=False) as draft:
                shutil.copyfile(path, draft)
                verify_file(draft)
            return copy
        if copy.samefile(path):
            raise GriplineError("it is the session's own folder")
        if _is_same_session(copy, checksum, session_id):
            return copy
    raise already_exists(copy)


def _is_same_session(path: Path, checksum: str, session_id: str) -> bool:
    """Whether `path` is an intact file with this session's id and samples."""
    try:
        with closing(SealedFile(path)) as file:
            return file.metadata.id == session_id and verify_file(path) == checksum
    except GriplineError:
        return False
