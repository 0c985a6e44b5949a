"""Replacing a file so that it keeps its owner, group and mode."""

import os
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path

from store.files.drafts import draft_beside
from store.files.sharing import once_closed


def replace_keeping_owner(draft: Path, path: Path) -> None:
    """Give `draft` the name `path`. At every moment that name is the old file or the new one."""
    if sys.platform == "win32" or path.is_symlink() or not path.is_file():
        # On Windows a file takes its permissions from its folder.
        once_closed(path, lambda: draft.replace(path))
        return
    old = path.stat()
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):
            os.chown(draft, owner, group)
    with suppress(OSError):
        shutil.copystat(path, draft)  # The mode, and on Linux any access control list.
        os.utime(draft)
    # Another hard link may be a snapshot, which must keep the old content.
    if ownership(draft) == ownership(path) or old.st_nlink > 1:
        draft.replace(path)
    else:
        _replace_by_way_of_the_old_file(draft, path)


def ownership(path: Path) -> tuple[int, int, int]:
    """The owner, the group and the mode."""
    status = path.stat()
    return status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)


def _replace_by_way_of_the_old_file(draft: Path, path: Path) -> None:
    """Only root can give a file away. So the owner's own file is refilled under a hidden name."""
    with draft_beside(path) as owners_file:
        with suppress(OSError):
            os.link(path, owners_file)
        draft.replace(path)
        with suppress(OSError):  # The new content is in place already, under another owner.
            with path.open("rb") as new, owners_file.open("r+b") as old:
                shutil.copyfileobj(new, old)
                old.truncate()
                old.flush()
                os.fsync(old.fileno())
            owners_file.replace(path)
