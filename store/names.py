"""The names of the files that belong to a session."""

from pathlib import Path

JOURNAL_SUFFIX = ".journal"


def journal_path(session: Path) -> Path:
    return session.with_name(session.name + JOURNAL_SUFFIX)


def session_path(path: Path) -> Path:
    """The session that `path` stands for: itself, or the one whose journal it is."""
    return path.with_suffix("") if path.suffix == JOURNAL_SUFFIX else path
