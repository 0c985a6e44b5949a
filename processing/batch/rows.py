"""What a study keeps of each session."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from processing.core.scores import Scores
from processing.measures.conditions import Condition, Quantity
from protocols.base.errors import GriplineError
from protocols.log import Answer
from store.metadata import Metadata
from store.session import open_session
from store.visits import subject_key

_USUAL_ANSWERS = ("group", "age", "sex")


@dataclass(frozen=True)
class MarkCheck:
    """The motor point against the stimulator's mark, which was one of `sensors`."""

    decided: bool
    agreed: bool
    sensors: int


@dataclass(frozen=True)
class RecipeResult:
    """What is kept of an analysis: a few hundred bytes, however long the session."""

    scores: Scores
    force_unit: str
    trials: int
    motor_point: str
    warnings: int
    flags: tuple[str, ...]
    report: Path
    check: MarkCheck | None = None


@dataclass
class SessionRow:
    """`results` and `errors` are by recipe."""

    session: Path
    subject: str = ""
    recorded: str = ""
    dated: bool | None = None
    """False where an imported file gave no date, so that `recorded` is when it was imported."""
    simulated: bool | None = None
    mark: str = ""
    checksum: str = ""
    grips: int = 0
    sensors: int = 0
    lost_pct: float = 0.0
    results: dict[str, RecipeResult] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    protocol: str = ""
    visit: int | None = None
    answers: dict[str, Answer] = field(default_factory=dict)
    """To the forms, and never to screening."""
    started: float = 0.0
    mark_confirmed: bool = False
    copy: str = ""
    """If it is left out of the figures across sessions: the flag that says why."""
    amendments: int = 0
    id: str = ""
    replay_of: str = ""
    """The id of the session that it replays."""
    contractions: int | None = None
    means: dict[Quantity, dict[Condition, float]] = field(default_factory=dict)
    measures_report: Path | None = None
    over_mvc: tuple[str, ...] = ()
    """`force` or `EMG`, if some grip far exceeds the MVC in it."""
    layout_assumed: bool = False

    @property
    def person(self) -> str | Path:
        """A session with no subject's code counts as a subject of its own."""
        return subject_key(self.subject) or self.session


def read_row(path: Path) -> SessionRow:
    """From the session itself, so that one whose analysis failed still has its subject."""
    try:
        with open_session(path) as session:
            metadata, count = session.metadata, session.sample_count
            checksum = session.checksum if session.sealed else ""
    except GriplineError:
        return SessionRow(path)
    source = metadata.source
    lost = reached = 0
    for gap in sorted(metadata.gaps, key=lambda gap: gap.start):
        lost += max(gap.stop - max(gap.start, reached), 0)
        reached = max(reached, gap.stop)
    return SessionRow(
        path,
        subject=metadata.subject,
        recorded=metadata.started_at.isoformat(timespec="seconds"),
        dated=metadata.dated,
        simulated=source.simulated,
        mark=metadata.mark_in_grips or "",
        checksum=checksum,
        amendments=len(metadata.amendments),
        id=metadata.id,
        replay_of=str(source.details.get("session_id", "")) if source.kind == "replay" else "",
        grips=sum(t.kind == "grip" and t.status == "accepted" for t in metadata.trials),
        sensors=metadata.layout.count,
        lost_pct=100 * lost / max(count, 1),
        protocol=metadata.protocol_name,
        visit=metadata.visit,
        answers=metadata.answers,
        started=metadata.started_at.timestamp(),
        mark_confirmed=_mark_confirmed(metadata),
        layout_assumed=metadata.layout_assumed,
    )


def mark_copies(rows: Sequence[SessionRow]) -> None:
    """So that no recording counts twice, and no replay as a visit.

    Of files with the same samples, the most amended one counts: the others are its backups.
    """
    ranked = sorted(rows, key=lambda row: (bool(row.replay_of), -row.amendments))
    by_id = {row.id: row for row in reversed(ranked)}
    first_with: dict[str | Path, SessionRow] = {}
    people: set[str | Path] = set()
    for row in ranked:
        first = first_with.setdefault(row.replay_of or row.checksum or row.session, row)
        if row.replay_of and row.replay_of in by_id:
            row.copy = f"replay of {by_id[row.replay_of].session.name}"
        elif first is not row:
            row.copy = f"same samples as {first.session.name}"
        elif row.replay_of and row.person in people:
            row.copy = "replay, and no visit"
        else:
            row.copy = ""
            people.add(row.person)


def spell_subjects_alike(rows: Sequence[SessionRow]) -> None:
    """Each code as in its subject's first session, since R and JASP would take s02 for another."""
    spellings: dict[str | Path, str] = {}
    for row in sorted(rows, key=lambda row: (row.started, row.subject)):
        row.subject = spellings.setdefault(row.person, row.subject)


def answer_ids(rows: Sequence[SessionRow], chosen: Sequence[str]) -> list[str]:
    """The form fields to show: those chosen, or else the usual ones that were answered."""
    answered = (name for name in _USUAL_ANSWERS if any(name in row.answers for row in rows))
    return list(dict.fromkeys(chosen or answered))


def _mark_confirmed(metadata: Metadata) -> bool:
    """An operator finished the stimulator's step, and then the step that places the sensors."""
    planned = metadata.protocol.get("steps", ()) if metadata.protocol else ()
    placing = {step.get("id") for step in planned if step.get("diagram") and step.get("live")}
    marked = any(step.kind == "stimulator" and step.outcome == "done" for step in metadata.steps)
    placed = all(step.outcome == "done" for step in metadata.steps if step.id in placing)
    return bool(metadata.mark_in_grips) and marked and placed
