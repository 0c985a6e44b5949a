"""Which visit of its subject a session is, by the other sessions in its folder."""

from collections.abc import Iterable
from pathlib import Path
from typing import Self

from store.archive import SessionSummary, summaries
from store.metadata import Metadata, SourceRecord
from store.session.amend import VisitOf


def subject_key(code: str) -> str:
    """Equal for two codes of the same subject."""
    return code.strip().casefold()


class Visits:
    """Codes match in any case. Simulated sessions and real ones are counted apart.

    A replay is no visit.
    """

    def __init__(self, sessions: Iterable[SessionSummary] = ()) -> None:
        self._sessions = [session for session in sessions if session.source != "replay"]

    @classmethod
    def beside(cls, session: Path) -> Self:
        """Folders below are not searched: the session's folder may be a user's whole home."""
        folder = session.absolute().parent
        found = summaries(folder, deep=False) if folder.is_dir() else ()
        return cls(other for other in found if Path(other.path).name != session.name)

    def under_code(self, subject: str, metadata: Metadata) -> int | None:
        """The visit of a stored session if it had this code. Later sessions do not count."""
        moment = metadata.started_at.timestamp()
        earlier = Visits(s for s in self._sessions if s.started and s.started.timestamp() < moment)
        return earlier.next_for(subject, metadata.source)

    def next_for(self, subject: str, source: SourceRecord) -> int | None:
        """None without a code. An earlier session that has no number counts as one visit."""
        if not (code := subject_key(subject)) or source.kind == "replay":
            return None
        visits = [
            other.visit
            for other in self._sessions
            if (subject_key(other.subject), other.simulated) == (code, source.simulated)
        ]
        numbered = {visit for visit in visits if visit}
        return max(max(numbered, default=0), len(numbered) + visits.count(None)) + 1


def as_next_visit(metadata: Metadata, session: Path) -> Metadata:
    """The metadata of a new session that will be stored as `session`, with its visit."""
    if not metadata.subject:
        return metadata
    visit = Visits.beside(session).next_for(metadata.subject, metadata.source)
    return metadata.model_copy(update={"visit": visit})


def counted_again(session: Path) -> VisitOf:
    """For a correction of the subject's code. The folder is read only if one is made."""
    return lambda subject, metadata: Visits.beside(session).under_code(subject, metadata)


def visit_notice(visit: int | None) -> str:
    """Empty for a first visit. The code is left out, since a correction must leave no trace."""
    if not visit or visit == 1:
        return ""
    return f"This subject code is known in this folder, so this session is visit {visit}."
