"""What the runner shows, what it is told, and what it needs from the recorder."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Literal, Protocol

from protocols.fields import FormField
from protocols.log import (
    Answer,
    Feedback,
    Record,
    Site,
    StepRecord,
    Target,
    TrialCheck,
    TrialKind,
    TrialRecord,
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
]
Action = Literal["next", "redo", "add", "elapsed", "hold", "interrupted"]
"""`next`, `redo` and `add` come from the operator; the others from the clock and the recorder."""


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
    """With `none`, the subject must not see their force."""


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


class ProtocolHost(Protocol):
    """What the runner needs from the recorder: the time, the signals and the log."""

    rate_hz: float
    sensors: tuple[str, ...]
    steps: dict[str, StepRecord]
    supply_v: float | None

    @property
    def now(self) -> int: ...
    @property
    def trials(self) -> list[TrialRecord]: ...

    def default(self, field: FormField) -> Answer | None: ...
    def likely_mark(self) -> str: ...
    def cannot_calibrate(self) -> str | None:
        """The reason, if there is one."""

    def stored_calibration(self) -> Calibration | None: ...
    def trial_length(self, kind: TrialKind, ordinal: int, planned: int) -> int | None:
        """Samples that the trial will last; None if a replay has no such trial left."""

    def recent_force(self) -> float | None:
        """The raw force over the last half second."""

    def cue(self, cue: Cue) -> None: ...
    def begin_trial(self, trial: TrialRecord) -> TrialRecord: ...
    def check_trial(self) -> TrialCheck: ...
    def log_trial(self, trial: TrialRecord) -> None: ...
    def log_step(self, step: StepRecord) -> None: ...
    def answered(self, fields: tuple[FormField, ...], answers: dict[str, Answer]) -> None: ...
    def set_mark(self, sensor: str) -> None: ...
    def set_calibration(self, calibration: Calibration) -> None: ...


class SkipStep(Exception):
    """Raised by a script that finds it cannot go on. Its text is the reason."""


def amend_step(host: ProtocolHost, step_id: str, **changes: object) -> None:
    host.log_step(host.steps[step_id].model_copy(update=changes))
