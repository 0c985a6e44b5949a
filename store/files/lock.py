"""File locks. The system releases a lock when its process ends, even if that was killed."""

import errno
import os
import struct
import sys
import time
from io import FileIO
from pathlib import Path

_WAIT_S = 0.25
_LOCKED_BYTE = 1 << 42
"""Windows and its shares bar readers from locked bytes, so they lock one that no file reaches."""
_MOUNTS = Path("/proc/self/mountinfo")

if sys.platform == "win32":
    import msvcrt

    def try_lock(file: FileIO) -> bool:
        """False if another holds it. An `OSError` means that this disk has no locks."""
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
        """False if another holds it. An `OSError` means that this disk has no locks."""
        lock = _lock_one_byte if _is_on_windows_share(file) else _lock_whole_file
        try:
            try:
                lock(file, shared=False)
            except OSError as error:
                if error.errno != errno.EBADF:
                    raise
                # A share gives a reader only a shared lock. That too fails if a writer has one.
                lock(file, shared=True)
        except (BlockingIOError, PermissionError):
            return False
        return True

    def _lock_whole_file(file: FileIO, *, shared: bool) -> None:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)

    def _lock_one_byte(file: FileIO, *, shared: bool) -> None:
        """Linux only. As with `flock`, the lock belongs to this open file, not to the process."""
        kind = fcntl.F_RDLCK if shared else fcntl.F_WRLCK
        request = struct.pack("hhqqi4x", kind, os.SEEK_SET, _LOCKED_BYTE, 1, 0)
        fcntl.fcntl(file, fcntl.F_OFD_SETLK, request)

    def _is_on_windows_share(file: FileIO) -> bool:
        device = os.fstat(file.fileno()).st_dev
        number = f"{os.major(device)}:{os.minor(device)}"
        try:
            mounts = [line.split() for line in _MOUNTS.read_text(errors="replace").splitlines()]
        except OSError:
            return False
        kinds = (words[words.index("-") + 1] for words in mounts if words[2:3] == [number])
        return next(kinds, "") in ("cifs", "smb3")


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
