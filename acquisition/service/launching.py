"""Starting a recorder that outlives the terminal it was started from."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from acquisition.ipc import Client, Listing, RecorderGone, new_token, registry_folder
from acquisition.job import Job
from protocols.base.errors import GriplineError

if sys.platform == "win32":
    from acquisition.service import windows

_START_S = 90.0
_POLL_S = 0.02
_TIED_TO_LOGIN = (
    "Windows would not free the recorder from this login, so logging out, or closing the "
    "program that started it, may end it. What it has saved by then can be recovered."
)


class LaunchFiles:
    """The files through which `launch` and its recorder talk before their channel exists."""

    def __init__(self, token: str) -> None:
        self.job, self.error, self.log = (
            registry_folder() / f"{token}.{suffix}" for suffix in ("job", "error", "log")
        )

    def remove_empty_log(self) -> None:
        with suppress(OSError):
            if not self.log.stat().st_size:
                self.log.unlink()


@dataclass(frozen=True)
class Launched:
    """`client` is None if the recording was so short that it is sealed already."""

    pid: int
    client: Client | None
    warning: str = ""


def launch(job: Job) -> Launched:
    """Returns once the recorder has the device and its journal, or raises what stopped it."""
    token = new_token()
    files = LaunchFiles(token)
    files.job.write_text(job.model_dump_json(), encoding="utf-8")
    with files.log.open("wb") as log:
        process, warning = _spawn(
            [sys.executable, "-P", "-m", "acquisition.service.process", token], log
        )
    # Reaped here, so that a finished recorder does not linger as a zombie of a long-lived TUI.
    threading.Thread(target=process.wait, daemon=True).start()
    deadline = time.monotonic() + _START_S
    while process.returncode is None:
        if listing := Listing.read(token):
            with suppress(RecorderGone):
                return Launched(listing.pid, Client(listing), warning)
        if time.monotonic() > deadline:
            process.terminate()
            raise GriplineError(f"The recorder did not start in {_START_S:.0f} s. See {files.log}.")
        time.sleep(_POLL_S)
    if process.returncode == 0:
        return Launched(process.pid, None)
    raise _failure(files)


def _spawn(command: list[str], log: IO[bytes]) -> tuple[subprocess.Popen[bytes], str]:
    def start(*, session: bool = False, flags: int = 0) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            # The recorder's arrays are small: a pool of spinning threads would only cost it time.
            env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ},
            start_new_session=session,
            creationflags=flags,
        )

    if sys.platform == "win32":
        try:
            # OpenSSH for Windows kills its login's whole job at logout, unless a process leaves it.
            process = start(flags=windows.DETACHED | subprocess.CREATE_BREAKAWAY_FROM_JOB)
        except PermissionError:
            return start(flags=windows.DETACHED), _TIED_TO_LOGIN
        return process, _TIED_TO_LOGIN if windows.is_in_a_job(process.pid) else ""
    return start(session=True), ""


def _failure(files: LaunchFiles) -> GriplineError:
    files.job.unlink(missing_ok=True)
    message = files.error.read_text(encoding="utf-8") if files.error.exists() else ""
    files.error.unlink(missing_ok=True)
    files.remove_empty_log()
    if not message and files.log.exists():
        last_line = files.log.read_text(errors="replace").strip().rpartition("\n")[2]
        message = f"The recorder failed: {last_line} See {files.log}."
    return GriplineError(message or "The recorder was killed as it started.")
