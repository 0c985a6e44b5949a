"""What the runner shows, what it is told, and what it needs from the recorder."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from pydantic import Field

from protocols.base.errors import GriplineError
from protocols.fields import FormField, parse_form
from protocols.log import (
    Answer,
    EventKind,
    Feedback,
    Record,
    Site,
    StepRecord,
    Target,
    TrialCheck,
    TrialKind,
    TrialRecord,
    TrialTask,
)
from protocols.rigs.calibration import Calibration

PhaseName = Literal[
    "questions",
    "blocked",
    "checklist",
    "fields",
    "sites",
    "mark",
    "reuse",
    "load",
    "curve",
    "ready",
    "countdown",
    "trial",
    "review",
    "rest",
    "retake",
    "finish",
]
Action = Literal["next", "redo", "add", "skip", "elapsed", "hold", "interrupted"]
"""The first four come from the operator; the others from the clock and the recorder."""
OPTION = "option"
"""The key of the answer that gives the index of one of a phase's `options`."""


class Phase(Record):
    """One screen of a step. A timed phase ends at sample `stop`. Others wait for the operator."""

    name: PhaseName
    start: int = 0
    stop: int | None = None
    label: str = ""
    message: str = ""
    items: tuple[str, ...] = ()
    fields: tuple[FormField, ...] = ()
    sites: tuple[Site, ...] = ()
    target: Target | None = None
    trial: TrialRecord | None = None
    calibration: Calibration | None = None
    can_redo: bool = False
    feedback: Feedback = "force"
    """With `none`, the subject must not see their force. With `emg` they see its estimate."""
    options: tuple[str, ...] = ()
    enter: str = ""
    """What Enter does while the cue is shown, if anything."""
    draft: dict[str, Answer] = Field(default_factory=dict)
    """What has been filled in so far. `cursor` is the row that the operator had got to."""
    cursor: int = 0

    def checked(self, typed: Mapping[str, Answer]) -> dict[str, Answer]:
        """The page's answers. A bad one is refused here, so that a script never sees it."""
        match self.name:
            case "blocked":
                raise GriplineError("A contraindication blocks this step. Skip it, with a reason.")
            case "countdown" | "trial" if not self.enter:
                raise GriplineError("The trial is running.")
            case "rest" if not self.enter:
                raise GriplineError("This rest is a step of its own. Skip it, with a reason.")
            case "sites" if not self.sites:
                raise GriplineError("Log at least one site first.")
            case "sites":
                return {}
            case "retake":
                if (option := typed.get(OPTION, 0)) not in range(len(self.options)):
                    raise GriplineError("There is no such option.")
                return {OPTION: option}
            case "questions" | "checklist":
                return self._checked_items(typed)
        return parse_form(self.fields, typed)

    def _checked_items(self, typed: Mapping[str, Answer]) -> dict[str, Answer]:
        for item in self.items:
            if self.name == "checklist" and typed.get(item) is not True:
                raise GriplineError(f"Not ticked yet: {item}")
            if not isinstance(typed.get(item), bool):
                raise GriplineError(f"Not answered yet: {item}")
        return {item: typed[item] for item in self.items}


@dataclass(frozen=True)
class Reply:
    action: Action
    answers: dict[str, Answer] = field(default_factory=dict)
    cause: str = ""


StepScript = Generator[Phase, Reply, None]
"""A step, written as the phases that it goes through."""


@dataclass(frozen=True)
class Cue:
    """What the subject is told to do from `sample` on. No `kind` means relax and wait.

    `ordinal` counts the accepted trials of this kind so far, so a redone trial repeats it.
    """

    sample: int
    kind: TrialKind | None = None
    length: int = 0
    ordinal: int = 0
    target: Target | None = None
    load_n: float = 0.0
    task: TrialTask = ""


class ProtocolHost(Protocol):
    """What the runner needs from the recorder: the time, the signals and the log."""

    rate_hz: float
    sensors: tuple[str, ...]
    steps: dict[str, StepRecord]
    supply_v: float | None
    reading_unit: str

    @property
    def now(self) -> int: ...
    @property
    def trials(self) -> list[TrialRecord]: ...
    @property
    def subject(self) -> str: ...
    @property
    def mark(self) -> str | None: ...
    @property
    def force_unit(self) -> str: ...

    def default(self, field: FormField) -> Answer | None: ...
    def likely_mark(self) -> str: ...
    def cannot_calibrate(self) -> str | None:
        """The reason, if there is one."""

    def stored_calibration(self) -> Calibration | None: ...
    def trial_length(self, kind: TrialKind, ordinal: int, planned: int) -> int | None:
        """Samples that the trial will last; None if a replay has no such trial left."""

    def recent_force(self) -> float | None:
        """The raw force over the last half second."""

    def force_pct(self) -> float | None:
        """The same force in % MVC. None with no force sensor, or no maximum."""

    def cue(self, cue: Cue) -> None: ...
    def begin_trial(self, trial: TrialRecord) -> TrialRecord: ...
    def check_trial(self) -> TrialCheck: ...
    def log_trial(self, trial: TrialRecord) -> None: ...
    def log_step(self, step: StepRecord) -> None: ...
    def log_event(self, kind: EventKind, text: str) -> None: ...
    def answered(self, fields: tuple[FormField, ...], answers: dict[str, Answer]) -> None: ...
    def set_mark(self, sensor: str | None) -> None: ...
    def set_calibration(self, calibration: Calibration) -> None: ...


class SkipStep(Exception):
    """Raised by a script that finds it cannot go on. Its text is the reason."""


def amend_step(host: ProtocolHost, step_id: str, **changes: object) -> None:
    host.log_step(host.steps[step_id].model_copy(update=changes))
