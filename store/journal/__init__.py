"""The live record: an append-only file of checksummed frames, from which a session is sealed."""

from store.journal.entries import Entry, SessionLog
from store.journal.reader import JournalReader, MissingHeaderError
from store.journal.writer import JournalFile, JournalWriter

__all__ = [
    "Entry",
    "JournalFile",
    "JournalReader",
    "JournalWriter",
    "MissingHeaderError",
    "SessionLog",
]
