"""A summary of each session under a folder. A summary is cached until its file changes."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from pydantic import Field

from protocols.base.errors import GriplineError
from protocols.log import Record
from store.files import JOURNAL_SUFFIX, has_journal, is_live, journal_path, session_path
from store.files.cache import FileCache

SUFFIXES = (".h5", ".hdf5")
_RESULTS_SUFFIX = ".results"

State = Literal["sealed", "recording", "interrupted", "damaged", "foreign"]


class SessionSummary(Record):
    """One row of a listing. `problem` says why a damaged or foreign file could not be read.

    `complete` is None without a protocol. `verdict` and `verdicts` are filled in by whoever reads
    results: the one word on the session, and the answer to each topic.
    """

    path: str
    state: State
    subject: str = ""
    started: datetime | None = None
    dated: bool = True
    protocol: str = ""
    source: str = ""
    simulated: bool = False
    sensors: int = 0
    trials: int = 0
    duration_s: float = 0.0
    note: str = ""
    problem: str = ""
    visit: int | None = None
    complete: bool | None = None
    notes: tuple[str, ...] = ()
    fingerprint: str = ""
    verdict: str = ""
    verdicts: dict[str, str] = Field(default_factory=dict)

    @property
    def results_folder(self) -> Path:
        return Path(self.path).with_suffix(_RESULTS_SUFFIX)

    @property
    def ended_early(self) -> bool:
        return self.state == "sealed" and self.complete is False

    @property
    def flag(self) -> str:
        """The words to show beside the session in any list, such as `INTERRUPTED simulated`."""
        state = {"sealed": "", "foreign": "not a session"}.get(self.state, self.state.upper())
        state = "incomplete" if self.ended_early else state
        origin = "simulated" if self.simulated else "replay" if self.source == "replay" else ""
        return " ".join(filter(None, (state, origin)))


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


def session_files(folder: Path, *, deep: bool = True) -> Iterator[Path]:
    """The path of each session under `folder`. Hidden folders and results folders are skipped.

    A folder that cannot be read is yielded too, so that opening it reports the error.
    """
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        visible = (name for name in folders if deep and not name.startswith("."))
        folders[:] = sorted(name for name in visible if not name.endswith(_RESULTS_SUFFIX))
        files = (Path(parent, name) for name in names if not name.startswith("."))
        wanted = (file for file in files if file.suffix.lower() in (*SUFFIXES, JOURNAL_SUFFIX))
        # As text, so that the order is the same on Windows, whose paths ignore case.
        yield from sorted(set(map(session_path, wanted)), key=str)
    yield from (Path(error.filename) for error in unreadable)


def summaries(folder: Path, *, deep: bool = True) -> Iterator[SessionSummary]:
    """The summary of each session under `folder`, as it is found. Paths are absolute."""
    if not folder.is_dir():
        raise GriplineError(f"{folder} is not a folder.")
    folder = folder.resolve()
    cache = FileCache("sessions" if deep else "own-sessions", folder, SessionSummary)
    for path in session_files(folder, deep=deep):
        if has_journal(path):
            yield summarise(path)
        else:
            yield cache.get(path, summarise, keep=lambda summary: summary.state == "sealed")
    cache.save()


def summarise(path: Path) -> SessionSummary:
    """Read one session's summary. A file that cannot be read gives a summary that says why."""
    # An archive that is all in the index is listed without loading HDF5.
    from store.session import NotASessionError, open_session

    try:
        with open_session(path) as session:
            metadata, sealed = session.metadata, session.sealed
            fingerprint = session.fingerprint if sealed else ""
    except (GriplineError, OSError) as error:
        state: State = "foreign" if isinstance(error, NotASessionError) else "damaged"
        return SessionSummary.model_construct(path=str(path), state=state, problem=str(error))
    return SessionSummary.model_construct(
        path=str(path),
        state="sealed" if sealed else "recording" if is_live(journal_path(path)) else "interrupted",
        subject=metadata.subject,
        started=metadata.started_at,
        dated=metadata.dated,
        protocol=metadata.protocol_name,
        source=metadata.source.kind,
        simulated=metadata.source.simulated,
        sensors=metadata.layout.count,
        trials=sum(t.kind == "grip" and t.status == "accepted" for t in metadata.trials),
        duration_s=session.sample_count / session.rate,
        note=metadata.note,
        visit=metadata.visit,
        complete=metadata.complete,
        notes=metadata.notes,
        fingerprint=fingerprint,
    )


def _matches_pattern(text: str, pattern: str | None) -> bool:
    # Brackets are common in subject codes, so they are no wildcards here.
    return pattern is None or fnmatchcase(text.casefold(), pattern.casefold().replace("[", "[[]"))
