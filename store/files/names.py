"""The names of the files that belong to a session."""

import os
from datetime import datetime
from itertools import count
from pathlib import Path

from protocols.base.errors import GriplineError
from store.files.errors import already_exists

JOURNAL_SUFFIX = ".journal"


def journal_path(session: Path) -> Path:
    return session.parent / (session.name + JOURNAL_SUFFIX)


def has_journal(session: Path) -> bool:
    """Whether the journal exists. False also if that cannot be checked, as on a lost share."""
    return os.path.exists(journal_path(session))  # noqa: PTH110 - Path.exists would raise


def session_path(path: Path) -> Path:
    """The session that `path` stands for: itself, or the one whose journal it is."""
    return path.with_suffix("") if path.suffix == JOURNAL_SUFFIX else path


def new_session_path(folder: Path) -> Path:
    """A free name made of the date and time. It holds no subject code, which may be corrected."""
    stem = f"{datetime.now():%Y-%m-%d_%H%M%S}"
    paths = (folder / (f"{stem}-{n}.h5" if n > 1 else f"{stem}.h5") for n in count(1))
    return next(path for path in paths if not (path.exists() or journal_path(path).exists()))


def refuse_if_taken(path: Path) -> None:
    """Fail if `path` names a file, or a recording that is live or awaits recovery."""
    if os.path.lexists(path):
        raise already_exists(path)
    if journal_path(path).exists():
        raise GriplineError(
            f"{path} is being recorded, or its recording was interrupted. Choose another name, "
            "or finish it with `gripline stop` or `gripline recover`."
        )
