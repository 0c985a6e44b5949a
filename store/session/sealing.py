"""Turning a journal into a session file, both at a normal end and in a recovery."""

import os
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from protocols.base.errors import GriplineError
from protocols.log import Event, now
from store.files import has_journal, journal_path, remove_drafts, session_path
from store.journal import JournalFile, JournalReader, MissingHeaderError
from store.metadata import Gap, Metadata
from store.samples import Storage, blocks_then_close
from store.session.backup import back_up, backup_folder
from store.session.hdf5 import SealedFile, verify_file
from store.session.resumed import ResumedStorage, continues
from store.session.writer import write_session

_INTERRUPTED = "The recording was interrupted, and was recovered from its journal."
_NO_EARLIER_PART = "The samples from before the session was resumed are missing, and are a gap."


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
        metadata = (
            _warned(reader.metadata, reader, _INTERRUPTED) if interrupted else reader.metadata
        )
        whole = _write(path, journal.session, reader, metadata)
    warnings = reader.losses
    if not has_journal(journal.session):
        warnings.append(f"The journal was moved or deleted while recording. {path} is whole.")
    if reader.torn_bytes:
        warnings.append(
            f"The last {reader.torn_bytes} bytes of the journal were cut off or damaged, "
            "and could not be read."
        )
    kept = journal.damaged_path if reader.damaged_bytes or not whole else None
    if kept:
        damage = f"{reader.damaged_bytes} bytes were damaged." if whole else _NO_EARLIER_PART
        warnings.append(f"{damage} The journal is kept as {kept}.")
    backup = None
    if folder := backup_folder(metadata):
        # Before the journal goes, so that a recovery after a kill here still makes the copy.
        try:
            backup = back_up(path, folder)
        except (OSError, GriplineError) as error:
            reason = getattr(error, "strerror", None) or error
            warnings.append(f"No copy was made in {folder} ({reason}). Copy {path} yourself.")
    journal.remove(keep_as=kept)
    if has_journal(journal.session):
        warnings.append(
            f"{path} is whole, but {journal.path} could not be removed: it is open in another "
            "program, or read-only. Once it is free, `gripline recover` removes it."
        )
    return SealResult(path, reader.sample_count, metadata.rate_hz, backup, tuple(warnings))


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
            if error.has_samples:
                raise
            journal.remove(keep_as=journal.damaged_path)
            if not session.exists():
                raise
    verify_file(session)  # It was being resumed, and no sample had been added yet.
    return None


def _write(path: Path, session: Path, reader: JournalReader, metadata: Metadata) -> bool:
    """False if the earlier part of a resumed session had to be left out."""
    if not metadata.resumed_at:
        _write_unless_sealed(path, reader, metadata, replace=False)
        return True
    in_place = path.resolve() == session.resolve()
    if earlier := _earlier_part(session, metadata):
        with closing(ResumedStorage(earlier, reader)) as joined:
            grown = continues(metadata, earlier) and joined.sample_count > earlier.sample_count
            _write_unless_sealed(path, joined, metadata, replace=in_place and grown)
        return True
    if in_place:
        raise GriplineError(
            f"{session} held the first part of this session, and is missing or damaged. Put it or "
            "its backup copy back, and run `gripline recover`. With --out, that seals just the "
            "new part."
        )
    gap = Gap(start=0, stop=metadata.resumed_at, cause="the file of the first part was lost")
    changes = {"earlier_checksums": (), "gaps": (gap, *metadata.gaps)}
    partial = _warned(metadata, reader, _NO_EARLIER_PART).model_copy(update=changes)
    _write_unless_sealed(path, reader, partial, replace=False)
    return False


def _write_unless_sealed(path: Path, storage: Storage, metadata: Metadata, replace: bool) -> None:
    """It is sealed already if a kill came between naming the file and removing the journal."""
    if replace or not path.exists():
        remove_drafts(path)
        write_session(path, metadata, blocks_then_close(storage), replace=replace)
    elif not _is_same_session(path, storage.checksum, metadata.id):
        raise GriplineError(
            f"{path} exists, but is not this journal's session. "
            "Seal it under another name with `gripline recover --out`."
        )


def _earlier_part(path: Path, metadata: Metadata) -> SealedFile | None:
    """The file, if it is intact and begins with the samples that the journal follows."""
    try:
        verify_file(path)
        file = SealedFile(path)
    except GriplineError:
        return None
    if continues(metadata, file) or file.metadata.earlier_checksums == metadata.earlier_checksums:
        return file
    file.close()
    return None


def _warned(metadata: Metadata, reader: JournalReader, text: str) -> Metadata:
    event = Event(sample=reader.sample_count, kind="warning", text=text, time=now())
    return metadata.model_copy(update={"events": (*metadata.events, event)})


def _is_same_session(path: Path, checksum: str, session_id: str) -> bool:
    """Whether `path` is an intact file with this session's id and samples."""
    try:
        with closing(SealedFile(path)) as file:
            return file.metadata.id == session_id and verify_file(path) == checksum
    except GriplineError:
        return False
