"""What happened in a session: its trials, steps and events. Time is the sample index."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

OPEN = -1
"""The `stop` of a span that has not ended yet. A stored session has none."""

TrialKind = Literal["grip", "rest", "mvc", "placement", "calibration"]
TrialTask = Literal["", "hold_to_failure", "fast_squeeze"]
Feedback = Literal["force", "emg", "none"]
TrialStatus = Literal["accepted", "redone", "excluded"]
Outcome = Literal["done", "skipped", "not_confirmed", "unfinished"]
EventKind = Literal["mark", "note", "gain", "pause", "quality", "warning", "log", "moved"]
Answer = bool | float | str


class Record(BaseModel):
    """A stored fact. Unknown keys are ignored, so that a format can gain optional ones."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Span(Record):
    """The samples from `start` up to, but not including, `stop`."""

    start: int
    stop: int = OPEN


class Target(Record):
    """The force that the subject was asked to follow: lines between these points."""

    times_s: tuple[float, ...]
    levels_pct: tuple[float, ...]


class TrialCheck(Record):
    """What the recorder saw of a trial as it ran, in the units of `Trial.force` and `Trial.emg`.

    `peak_force` is the highest mean over 0.5 s, and `peak_emg` each sensor's highest RMS.
    """

    peak_force: float | None = None
    peak_emg: tuple[float, ...] = ()
    problems: tuple[str, ...] = ()


class TrialRecord(Span):
    """`gains` lists every EMG channel's gain once any has changed; `force_zero` is a raw value.

    `task` names an effort that has measures of its own.
    """

    number: int
    label: str = ""
    kind: TrialKind = "grip"
    status: TrialStatus = "accepted"
    step: str = ""
    note: str = ""
    conditions: dict[str, str] = {}
    target: Target | None = None
    gains: tuple[float, ...] = ()
    force_zero: float | None = None
    check: TrialCheck | None = None
    task: TrialTask = ""


class ShownForce(Record):
    """What the subject's bar was given from each of these samples on, in a trial that shows EMG.

    It is in the session's force unit at that time. None is an empty bar.
    """

    samples: tuple[int, ...]
    force: tuple[float | None, ...]


class Site(Record):
    """One place tried with the stimulator."""

    position: str
    level: str
    response: str
    chosen: bool = False


class StepRecord(Span):
    """One step of the protocol. `screening` is medical: it stays out of reports and exports.

    `order` lists the ids of the block of steps that this one opens, and `levels_pct` the level of
    each of its trials, as they were fixed for this subject.
    """

    id: str
    title: str
    kind: str
    outcome: Outcome = "unfinished"
    reason: str = ""
    answers: dict[str, Answer] = {}
    screening: dict[str, bool] = {}
    sites: tuple[Site, ...] = ()
    order: tuple[str, ...] = ()
    levels_pct: tuple[float, ...] = ()

    @property
    def public_reason(self) -> str:
        """Empty after any screening, since the reason could reveal a medical answer."""
        return "" if self.screening else self.reason


class Event(Record):
    """Something at one sample. A `warning` affects the results; `quality` is a signal finding.

    `moved` says that the sensors were put in another place before this sample. Its `mark_before`
    is the sensor that was on the stimulator's mark until then.
    """

    sample: int
    kind: EventKind
    text: str
    time: datetime | None = None
    channel: str = ""
    mark_before: str = ""


def now() -> datetime:
    """The wall clock, with the local offset from UTC."""
    return datetime.now().astimezone()
