"""Writing files that appear whole or not at all, and that survive a power cut."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from store.files.drafts import draft_beside
from store.files.errors import already_exists
from store.files.ownership import replace_keeping_owner


@contextmanager
def atomic_file(path: Path, *, replace: bool) -> Iterator[Path]:
    """A temporary path to write; on a clean exit it becomes `path`. Folders are made as needed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft_beside(path) as temporary:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if replace:
            replace_keeping_owner(temporary, path)
        else:
            _publish_new(temporary, path)
        sync_folder(path.parent)


def remove_drafts(path: Path) -> None:
    """Delete the temporary files of a killed writer of `path`. No other writer may be running."""
    for draft in path.parent.glob(".*.part"):
        if draft.name[: -len("01234567.part")] == f".{path.name}.":
            draft.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a new name durable. Windows and some network shares cannot, and need not."""
    if sys.platform != "win32":
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _publish_new(temporary: Path, path: Path) -> None:
    """Rename without overwriting: a hard link fails if the name is taken, and a rename does not."""
    try:
        os.link(temporary, path)
    except FileExistsError:
        raise already_exists(path) from None
    except OSError:
        # FAT drives and some shares have no hard links.
        if os.path.lexists(path):
            raise already_exists(path) from None
        temporary.rename(path)
