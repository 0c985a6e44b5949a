"""Tasks on a gRPC server outlive a killed recorder, and keep the device from the next one.

So a source lists its tasks in a file that it keeps locked. The system drops the lock when the
process dies, and the next source clears what an unlocked file lists. A live task is never touched.
"""

import hashlib
import socket
from collections.abc import Iterable
from contextlib import suppress
from io import FileIO
from pathlib import Path

from acquisition.sources.nidaq.driver import Driver
from store.files import is_live, take_lock
from store.files.home import private_folder


class TaskClaim:
    """The locked list of one source's tasks. If it cannot be written, recording still goes on."""

    def __init__(self, server: str, session_id: str, names: Iterable[str]) -> None:
        self._file: FileIO | None = None
        self.inherited = False
        """Whether a killed recorder of this same session left it."""
        with suppress(OSError):
            self._path = private_folder("tasks") / f"{_key(server)}-{session_id}"
            self._file = _locked(self._path, "a")
            if self._file:
                self.inherited = self._file.tell() > 0
                self._file.write("".join(f"{name}\n" for name in names).encode())

    def release(self, *, cleared: bool) -> None:
        file, self._file = self._file, None
        if file:
            file.close()
            if cleared:
                with suppress(OSError):
                    self._path.unlink()


def clear_tasks(driver: Driver, names: Iterable[str]) -> None:
    for name in names:
        driver.task(name).close()


def clear_abandoned(driver: Driver) -> None:
    with suppress(OSError):
        for path in private_folder("tasks").glob(f"{_key(driver.server)}-*"):
            if not is_live(path) and (file := _locked(path, "r+")):
                with file:
                    clear_tasks(driver, set(file.readall().decode(errors="replace").split()))
                path.unlink()


def _locked(path: Path, mode: str) -> FileIO | None:
    file = FileIO(path, mode)
    with suppress(OSError):
        if take_lock(file, path):
            return file
    file.close()
    return None


def _key(server: str) -> str:
    """Computers that share a home folder may not see each other's locks."""
    return hashlib.sha256(f"{socket.gethostname()} {server}".encode()).hexdigest()[:16]
