"""Windows will not delete or replace a file while a program has it open."""

import errno
import sys
import time
from collections.abc import Callable
from pathlib import Path

_WAIT_S = 1.0
"""A virus scanner or a search index lets go within this time."""


def once_closed(path: Path, change: Callable[[], object]) -> None:
    """Make a change that deletes, renames or replaces `path`, waiting briefly for its readers."""
    deadline = time.monotonic() + _WAIT_S
    while True:
        try:
            change()
        except PermissionError as error:
            if sys.platform != "win32":
                raise
            if time.monotonic() > deadline:
                reason = "it is open in another program, or read-only. Close it, and try again"
                raise PermissionError(errno.EACCES, reason, str(path)) from error
            time.sleep(0.05)
        else:
            return
