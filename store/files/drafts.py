"""Hidden drafts, and their removal however their writer ends.

A writer holds a lock file beside its draft. SIGTERM and a hang-up remove both at once. After a kill
the lock is free, and the next writer in that folder removes them.
"""

import os
import re
import shutil
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from types import FrameType
from uuid import uuid4

from store.files.lock import take_lock, try_lock

_LEFTOVER = re.compile(r"\..+\.([0-9a-f]{8}\.(part|lock)|amending)", re.DOTALL)
_UNLOCKED_DRAFT_S = 86_400
"""How long a draft is kept untouched where no lock can tell whether its writer lives."""
_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_owners: dict[Path, int] = {}
"""The process that made each hidden path. A forked child inherits this, and owns none of them."""


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    """A free hidden name beside `path`, for a file or a folder. What is left there is removed."""
    remove_abandoned_drafts(path.parent)
    draft = path.with_name(f".{path.name}.{uuid4().hex[:8]}.part")
    lock = draft.with_suffix(".lock")
    with removed_at_the_end(lock), FileIO(lock, "x") as file:
        with suppress(OSError):  # Some shares have no locks.
            take_lock(file, lock)
        with removed_at_the_end(draft):
            yield draft


def remove_abandoned_drafts(folder: Path) -> None:
    """Remove what killed writers have left in this folder. A living writer's draft stays."""
    with suppress(OSError):
        names = os.listdir(folder)  # noqa: PTH208 - a Path for every session of an archive is slow
        leftovers = [folder / name for name in names if _LEFTOVER.fullmatch(name)]
        # In reverse order, a draft goes before its lock.
        for path in sorted(leftovers, reverse=True):
            with suppress(OSError):
                _remove_if_abandoned(path)


def _remove_if_abandoned(path: Path) -> None:
    lock = path.with_suffix(".lock") if path.suffix == ".part" else path
    try:
        with FileIO(lock, "r+" if os.access(lock, os.W_OK) else "r") as file:
            if not try_lock(file):
                return
            _remove(path)
    except OSError:
        if time.time() - path.lstat().st_mtime > _UNLOCKED_DRAFT_S:
            _remove(path)
    else:
        if os.name == "nt":  # It could not be removed while it was open.
            _remove(path)


@contextmanager
def removed_at_the_end(path: Path) -> Iterator[None]:
    """Also on SIGTERM or a hang-up, unless the program handles or ignores that signal."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    fatal = [n for n in _ENDING_SIGNALS if in_main_thread and signal.getsignal(n) == signal.SIG_DFL]
    _owners[path] = os.getpid()
    try:
        for number in fatal:
            signal.signal(number, _remove_all_and_end)
        yield
    finally:
        _remove(path)
        del _owners[path]
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


def _remove_all_and_end(number: int, frame: FrameType | None) -> None:
    for path, owner in reversed(list(_owners.items())):
        if owner == os.getpid():
            _remove(path)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
