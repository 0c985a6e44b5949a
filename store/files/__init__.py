"""Safe writing of files: whole or not at all, over no other file, and under a lock.

`hdf5`, `checked_hdf5` and `tree` load h5py, `tables` loads csv, `cache` pydantic and `home`
platformdirs, so import those by their own names.
"""

from store.files.atomic import atomic_file, remove_drafts, sync_folder
from store.files.drafts import draft_beside
from store.files.errors import already_exists, cannot_lock, cannot_write, first_bytes
from store.files.lock import is_live, take_lock, try_lock
from store.files.names import (
    JOURNAL_SUFFIX,
    has_journal,
    journal_path,
    new_session_path,
    refuse_if_taken,
    session_path,
)
from store.files.sharing import once_closed

__all__ = [
    "JOURNAL_SUFFIX",
    "already_exists",
    "atomic_file",
    "cannot_lock",
    "cannot_write",
    "draft_beside",
    "first_bytes",
    "has_journal",
    "is_live",
    "journal_path",
    "new_session_path",
    "once_closed",
    "refuse_if_taken",
    "remove_drafts",
    "session_path",
    "sync_folder",
    "take_lock",
    "try_lock",
]
