"""An analysis in brief, as the terminal and the report's first screen show it.

Reading one loads no numerical library but NumPy, so that it is quick anywhere.
"""

import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from processing.core.arrays import Floats
from processing.core.faults import Fault
from processing.core.scores import PaperScore, Scores
from processing.measures.result import Measures
from processing.motor_point.result import MotorPoint
from processing.physiology.result import Physiology
from processing.results.file import REPORT_NAME, read_branch

Grade = Literal["good", "check", "poor", "none"]


@dataclass(frozen=True)
class Verdict:
    """The answer to one of a reader's first questions: a word or a figure, then a sentence."""

    topic: str
    answer: str
    sentence: str
    grade: Grade


@dataclass(frozen=True, eq=False)
class TrialEstimate:
    """A trial's force and its held-out estimate, at about 50 Hz. NaN marks a long gap."""

    number: int
    label: str
    scores: Scores
    time_s: Floats
    measured: Floats
    estimated: Floats
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True)
class Provenance:
    """Enough to run the analysis again, and to tell whether that would change anything."""

    session: str
    session_id: str
    checksum: str
    """Of the session's samples."""
    fingerprint: str
    """Of its samples and its amended metadata."""
    recipe: str
    recipe_kind: str
    recipe_checksum: str
    recipe_text: str
    settings: str
    """The recipe with every default filled in, as JSON."""
    software: dict[str, str]
    created: str
    code: str = ""
    """The checksum of gripline's code; empty in results of gripline 0.1.0."""


@dataclass(frozen=True, eq=False)
class AnalysisSummary:
    subject: str
    recorded: str
    simulated: bool
    verdicts: tuple[Verdict, ...]
    """On the session, the force and the motor point."""
    scores: Scores
    """Held-out: the mean over `trials`."""
    scheme: str
    force_unit: str
    trials: tuple[TrialEstimate, ...]
    paper: PaperScore | None
    motor_point: MotorPoint | None
    mark: str | None
    warnings: tuple[str, ...]
    departures: tuple[str, ...]
    provenance: Provenance
    note: str = ""
    dated: bool = True
    """False where an imported file gave no date, so that `recorded` is when it was imported."""
    guided: bool = True
    """Whether the session had a protocol to depart from."""
    physiology: Physiology | None = None
    faults: tuple[Fault, ...] = ()
    reasons: dict[str, str] = field(default_factory=dict)
    """By figure: why it is withheld, or what to bear in mind when reading it."""
    best_sensor: str | None = None
    """Of sensors on different muscles, the one that follows the force best."""
    measures: Measures | None = None

    @property
    def notices(self) -> dict[str, tuple[str, ...]]:
        """The warnings and the departures that there are, under their headings."""
        heading = "Departures from the protocol" if self.guided else "Notes on the recording"
        both = {"Warnings": self.warnings, heading: self.departures}
        return {title: items for title, items in both.items() if items}

    @property
    def title(self) -> str:
        name = re.split(r"[/\\]", self.provenance.session)[-1]
        if self.subject:
            name += f", subject {self.subject}"
        return f"{name} (SIMULATED)" if self.simulated else name

    @property
    def byline(self) -> str:
        recorded = self.recorded[:16].replace("T", " ")
        when = (
            f"Recorded {recorded}"
            if self.dated
            else f"Imported {recorded}, with no date of its own"
        )
        return f"{when}. Analysed with the recipe “{self.provenance.recipe}”."

    @property
    def headline(self) -> tuple[str, ...]:
        return tuple(verdict.sentence for verdict in self.verdicts)


@dataclass(frozen=True, eq=False)
class Analysis:
    """A session's analysis by one recipe, and where it is kept."""

    session: Path
    results: Path
    summary: AnalysisSummary
    cached: bool = False

    @property
    def report(self) -> Path:
        return self.results.with_name(REPORT_NAME)

    @property
    def recipe(self) -> str:
        return self.summary.provenance.recipe

    @property
    def force(self) -> Scores:
        """Held-out scores."""
        return self.summary.scores

    @property
    def motor_point(self) -> MotorPoint | None:
        return self.summary.motor_point

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.summary.warnings

    def as_json(self) -> dict[str, object]:
        """The line that `gripline analyze --json` prints."""
        summary = self.summary
        folds = [{"trial": trial.number, **asdict(trial.scores)} for trial in summary.trials]
        return {
            "session": str(self.session),
            "recipe": self.recipe,
            "results": str(self.results),
            "report": str(self.report),
            "cached": self.cached,
            "simulated": summary.simulated,
            "dated": summary.dated,
            "force": {**asdict(summary.scores), "unit": summary.force_unit, "folds": folds},
            "paper_score": summary.paper and asdict(summary.paper),
            "motor_point": summary.motor_point and summary.motor_point.as_json(),
            "physiology": summary.physiology and summary.physiology.as_json(),
            "warnings": list(summary.warnings),
            "findings": [fault.as_json() for fault in summary.faults],
            "reasons": summary.reasons,
            "best_sensor": summary.best_sensor,
        }

    def __repr__(self) -> str:
        return f"<Analysis of {self.session} by {self.recipe}: held-out fit {self.force.fit:.1f} %>"


def read_summary(results: Path) -> AnalysisSummary:
    return read_branch(results, "digest", AnalysisSummary)
