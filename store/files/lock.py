"""File locks. The system releases a lock when its process ends, even if that was killed."""

import os
import sys
import time
from io import FileIO
from pathlib import Path

_WAIT_S = 0.25

if sys.platform == "win32":
    import msvcrt

    # Windows locks bar readers from the locked bytes, so lock one that no journal reaches.
    _LOCKED_BYTE = 1 << 42

    def try_lock(file: FileIO) -> bool:
        position = file.tell()
        file.seek(_LOCKED_BYTE)
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        finally:
            file.seek(position)
        return True

else:
    import fcntl

    def try_lock(file: FileIO) -> bool:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True


def take_lock(file: FileIO, path: Path) -> bool:
    """Lock `file`, whose name is `path`. It waits briefly, as `is_live` also takes the lock."""
    deadline = time.monotonic() + _WAIT_S
    while not try_lock(file):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    # The last holder may have sealed and removed it while this process waited.
    return path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat())


def is_live(journal: Path) -> bool:
    """Whether a recorder, or a recovery, holds this journal now."""
    try:
        with FileIO(journal, "r") as file:
            return not try_lock(file)
    except OSError:
        return False
