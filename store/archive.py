"""A summary of each session under a folder. A summary is cached until its file changes."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from protocols.base.errors import GriplineError
from protocols.log import Record
from store.files import JOURNAL_SUFFIX, atomic_file, is_live, journal_path, session_path
from store.home import private_folder

SUFFIXES = (".h5", ".hdf5")
_RESULTS_SUFFIX = ".results"

State = Literal["sealed", "recording", "interrupted", "damaged", "foreign"]


class SessionSummary(Record):
    """One row of a listing. `problem` says why a damaged or foreign file could not be read."""

    path: str
    state: State
    subject: str = ""
    started: datetime | None = None
    protocol: str = ""
    source: str = ""
    simulated: bool = False
    sensors: int = 0
    trials: int = 0
    duration_s: float = 0.0
    note: str = ""
    problem: str = ""

    @property
    def flag(self) -> str:
        """The words to show beside the session in any list, such as `INTERRUPTED simulated`."""
        state = {"sealed": "", "foreign": "not a session"}.get(self.state, self.state.upper())
        return " ".join(filter(None, (state, "simulated" if self.simulated else "")))


@dataclass(frozen=True)
class SessionFilter:
    """Which sessions to list. Text must match whole, in any case; `*` and `?` are wildcards."""

    subject: str | None = None
    protocol: str | None = None
    since: date | None = None
    until: date | None = None

    def matches(self, summary: SessionSummary) -> bool:
        day = summary.started.date() if summary.started else None
        return (
            _matches_pattern(summary.subject, self.subject)
            and _matches_pattern(summary.protocol, self.protocol)
            and (self.since is None or (day is not None and day >= self.since))
            and (self.until is None or (day is not None and day <= self.until))
        )


class _Index(Record):
    """The cache. For each path: the file's size, modification time and inode, and its summary."""

    known: dict[str, tuple[tuple[int, int, int], SessionSummary]] = Field(default_factory=dict)


def session_files(folder: Path) -> Iterator[Path]:
    """The path of each session under `folder`. Hidden folders and results folders are skipped.

    A folder that cannot be read is yielded too, so that opening it reports the error.
    """
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        visible = (name for name in folders if not name.startswith("."))
        folders[:] = sorted(name for name in visible if not name.endswith(_RESULTS_SUFFIX))
        files = (Path(parent, name) for name in names if not name.startswith("."))
        wanted = (file for file in files if file.suffix.lower() in (*SUFFIXES, JOURNAL_SUFFIX))
        yield from sorted(set(map(session_path, wanted)))
    yield from (Path(error.filename) for error in unreadable)


def summaries(folder: Path) -> Iterator[SessionSummary]:
    """The summary of each session under `folder`, as it is found. Paths are absolute."""
    if not folder.is_dir():
        raise GriplineError(f"{folder} is not a folder.")
    folder = folder.resolve()
    cache = private_folder("archives") / f"{hashlib.sha256(bytes(folder)).hexdigest()[:16]}.json"
    try:
        before = _Index.model_validate_json(cache.read_bytes()).known
    except (OSError, ValidationError):
        before = {}
    after = {}
    for path in session_files(folder):
        stamp, known = _stamp(path), before.get(str(path))
        summary = known[1] if known and known[0] == stamp else summarise(path)
        if stamp and summary.state == "sealed":
            after[str(path)] = stamp, summary
        yield summary
    if after != before:
        # The cache only saves time, so it may fail. A name that is not Unicode is a ValueError.
        with suppress(OSError, ValueError), atomic_file(cache, replace=True) as draft:
            draft.write_text(_Index(known=after).model_dump_json(), encoding="utf-8")


def summarise(path: Path) -> SessionSummary:
    """Read one session's summary. A file that cannot be read gives a summary that says why."""
    # An archive that is all in the index is listed without loading HDF5.
    from store.session import NotASessionError, open_session

    try:
        with open_session(path) as session:
            metadata, sealed = session.metadata, session.sealed
    except (GriplineError, OSError) as error:
        state: State = "foreign" if isinstance(error, NotASessionError) else "damaged"
        return SessionSummary.model_construct(path=str(path), state=state, problem=str(error))
    return SessionSummary.model_construct(
        path=str(path),
        state="sealed" if sealed else "recording" if is_live(journal_path(path)) else "interrupted",
        subject=metadata.subject,
        started=metadata.started_at,
        protocol=metadata.protocol_name,
        source=metadata.source.kind,
        simulated=metadata.source.simulated,
        sensors=metadata.layout.count,
        trials=sum(t.kind == "grip" and t.status == "accepted" for t in metadata.trials),
        duration_s=session.sample_count / session.rate,
        note=metadata.note,
    )


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ino


def _matches_pattern(text: str, pattern: str | None) -> bool:
    # Brackets are common in subject codes, so they are no wildcards here.
    return pattern is None or fnmatchcase(text.casefold(), pattern.casefold().replace("[", "[[]"))
