"""The names of the files that belong to a session."""

from datetime import datetime
from itertools import count
from pathlib import Path

JOURNAL_SUFFIX = ".journal"


def journal_path(session: Path) -> Path:
    return session.with_name(session.name + JOURNAL_SUFFIX)


def session_path(path: Path) -> Path:
    """The session that `path` stands for: itself, or the one whose journal it is."""
    return path.with_suffix("") if path.suffix == JOURNAL_SUFFIX else path


def new_session_path(folder: Path) -> Path:
    """A free name made of the date and time. It holds no subject code, which may be corrected."""
    stem = f"{datetime.now():%Y-%m-%d_%H%M%S}"
    paths = (folder / f"{stem}{f'-{number}' * (number > 1)}.h5" for number in count(1))
    return next(path for path in paths if not (path.exists() or journal_path(path).exists()))
