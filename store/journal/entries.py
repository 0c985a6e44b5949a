"""The journal's log entries, and the session metadata that is built from them."""

from collections.abc import Iterable
from itertools import pairwise
from typing import TypeVar

from protocols.log import OPEN, Event, Record, ShownForce, Span, StepRecord, TrialRecord
from protocols.rigs.calibration import Calibration
from store.metadata import Gap, Metadata, Segment, SourceRecord

AnySpan = TypeVar("AnySpan", bound=Span)


class Entry(Record):
    """One change. A trial, step or segment replaces an earlier entry for the same one."""

    header: Metadata | None = None
    segment: Segment | None = None
    trial: TrialRecord | None = None
    step: StepRecord | None = None
    gap: Gap | None = None
    event: Event | None = None
    subject: str | None = None
    visit: int | None = None
    mark: str | None = None
    calibration: Calibration | None = None
    gains: tuple[float, ...] | None = None
    shown: ShownForce | None = None
    source: SourceRecord | None = None


class SessionLog:
    """The state of a session after the entries so far. `header` is its metadata at the start."""

    def __init__(self, header: Metadata) -> None:
        self.header = header
        self.segments = {segment.start: segment for segment in header.segments}
        self.trials = {trial.number: trial for trial in header.trials}
        self.steps = {step.id: step for step in header.steps}
        self.gaps = list(header.gaps)
        self.shown = list(header.shown)
        self.events: list[Event] = list(header.events)
        self.gains = header.trials[-1].gains if header.trials else ()
        """Every EMG channel's gain, once any has changed."""

    def add(self, entry: Entry) -> None:
        if entry.segment:
            self.segments[entry.segment.start] = entry.segment
        if entry.trial:
            self.trials[entry.trial.number] = entry.trial
        if entry.step:
            self.steps[entry.step.id] = entry.step
        if entry.gap:
            self.gaps.append(entry.gap)
        if entry.event:
            self.events.append(entry.event)
        if entry.shown:
            self.shown.append(entry.shown)
        if entry.gains:
            self.gains = entry.gains
        self._amend_header(entry)

    def _amend_header(self, entry: Entry) -> None:
        for key in ("subject", "visit", "mark", "calibration", "source"):
            if (value := getattr(entry, key)) is not None:
                self.header = self.header.model_copy(update={key: value})
        if entry.mark == "":
            self.header = self.header.model_copy(update={"mark": None})

    def metadata(self, sample_count: int) -> Metadata:
        """The metadata at `sample_count`. Trials, steps and gaps that are still open end there."""
        starts = sorted(start for start in self.segments if start < sample_count)
        segments = tuple(
            self.segments[start].model_copy(update={"stop": stop})
            for start, stop in pairwise([*starts, sample_count])
        )
        trials = tuple(t for t in _ended(self.trials.values(), sample_count) if t.stop > t.start)
        steps = _ended(self.steps.values(), sample_count)
        gaps = _ended(sorted(self.gaps, key=lambda gap: gap.start), sample_count)
        spans = {"segments": segments, "trials": trials, "steps": steps, "gaps": gaps}
        return self.header.model_copy(
            update={**spans, "events": tuple(self.events), "shown": tuple(self.shown)}
        )


def _ended(spans: Iterable[AnySpan], end: int) -> tuple[AnySpan, ...]:
    def ended(span: AnySpan) -> AnySpan:
        stop = end if span.stop == OPEN else min(span.stop, end)
        return span.model_copy(update={"start": min(span.start, end), "stop": stop})

    return tuple(map(ended, spans))
