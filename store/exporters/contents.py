"""What every export holds: samples in physical units, channels, events and a description.

Writers see only this and never the session, so this is the one place that keeps screening
answers out of an export.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from protocols.log import StepRecord, TrialRecord
from protocols.rigs.rig import Role
from store.equipment import Equipment
from store.metadata import Metadata
from store.samples import Samples
from store.session import Session
from store.units import emg_scales, force_from

_SIMULATED_NOTICE = "SIMULATED: these signals come from a model, not from a person."
_UNDATED_NOTICE = "UNDATED: the start time is that of the import, not of the recording."
EVENT_COLUMNS = ("time", "duration", "kind", "text", "channels")


@dataclass(frozen=True)
class ExportChannel:
    """A channel. `row` and `column` count from 1; x runs along the rows, from the first cell."""

    name: str
    role: Role
    unit: str
    row: int | None = None
    column: int | None = None
    x_mm: float | None = None
    y_mm: float | None = None
    on_mark: bool = False


@dataclass(frozen=True)
class ExportEvent:
    """What happened over the samples `start` to `stop`, which are equal for an instant."""

    start: int
    stop: int
    kind: str
    text: str
    channels: tuple[str, ...] = ()
    trial: TrialRecord | None = None


class Contents:
    """One session, as a writer sees it. `progress` is told the fraction of samples read.

    `target` is where the export will lie. A writer that joins a dataset reads it there.
    """

    def __init__(self, session: Session, target: Path, progress: Callable[[float], None]) -> None:
        metadata, equipment = session.metadata, Equipment.of(session.metadata)
        self.name, self.target = session.path.stem, target
        self.id, self.subject, self.note = metadata.id, metadata.subject, metadata.note
        self.simulated = metadata.source.simulated
        self.simulated_notice = _SIMULATED_NOTICE if self.simulated else ""
        self.rate_hz, self.sample_count = session.rate, session.sample_count
        self.started_at = metadata.started_at
        self.undated_notice = "" if metadata.dated else _UNDATED_NOTICE
        self.segments, self.trials, self.gaps = metadata.segments, metadata.trials, metadata.gaps
        self.layout, self.answers = metadata.layout, equipment.answers
        self.layout_text = self.layout.describe() + (
            " (assumed)" if metadata.layout_assumed else ""
        )
        self.electrodes, self.amplifier = equipment.electrodes, equipment.amplifier
        self.channels, self.columns = tuple(_channels(metadata)), metadata.columns
        self.events = sorted(_events(metadata), key=lambda event: event.start)
        self.warnings: list[str] = []
        """What a writer could not keep."""
        self._session, self._progress = session, progress

    def events_in(self, span: range) -> Iterator[ExportEvent]:
        """The events that overlap `span`. An event at the session's end is in the last span."""
        for event in self.events:
            if (
                min(event.start, self.sample_count - 1) in span
                or event.start < span.start < event.stop
            ):
                yield event

    def event_rows(self) -> list[tuple[float, float, str, str, str]]:
        """The events as rows with `EVENT_COLUMNS`. Times are in seconds."""
        rate = self.rate_hz
        return [
            (m.start / rate, (m.stop - m.start) / rate, m.kind, m.text, "; ".join(m.channels))
            for m in self.events
        ]

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Samples]:
        """Samples × `channels`. Within a trial these are `Trial.emg` and `Trial.force`."""
        stop = self.sample_count if stop is None else stop
        for first, last, trial in self._spans_by_trial():
            for block in self._session.blocks(max(first, start), min(last, stop)):
                yield self._in_physical_units(block, trial)
                start += len(block)
                self._progress(start / self.sample_count)

    def description(self) -> dict[str, object]:
        metadata = self._session.metadata
        return {
            "export_version": 1,
            "session": self._session.path.name,
            "id": self.id,
            "checksum": self._session.checksum,
            "simulated": self.simulated,
            "subject": self.subject,
            "note": self.note,
            "started": self.started_at.isoformat(),
            "dated": metadata.dated,
            "rate_hz": self.rate_hz,
            "samples": self.sample_count,
            "source": metadata.source.kind,
            "protocol": metadata.protocol_name,
            "rig": metadata.rig.name if metadata.rig else "",
            "screening": "done" if any(s.screening for s in metadata.steps) else "not recorded",
            "answers": self.answers,
            "layout": self.layout.model_dump(),
            "layout_assumed": metadata.layout_assumed,
            "electrodes": self.electrodes.model_dump(),
            "amplifier": self.amplifier.model_dump(exclude={"limit_v"}),
            "force_calibrated": metadata.calibration is not None,
            "amendments": [change.model_dump(mode="json") for change in metadata.amendments],
            "software": metadata.software,
        }

    def _spans_by_trial(self) -> Iterator[tuple[int, int, TrialRecord | None]]:
        """A trial's gain and zero hold until the gain is changed, or else until the next trial."""
        changes = [e.sample for e in self._session.metadata.events if e.kind == "gain"]
        start, earlier, ended = 0, None, 0
        for trial in sorted(self.trials, key=lambda trial: trial.start):
            stop = max((s for s in changes if ended <= s <= trial.start), default=trial.start)
            yield start, stop, earlier
            start, earlier, ended = stop, trial, trial.stop
        yield start, self.sample_count, earlier

    def _in_physical_units(self, block: Samples, trial: TrialRecord | None) -> Samples:
        metadata, block = self._session.metadata, block.copy()
        gains, zero = (trial.gains, trial.force_zero) if trial else ((), None)
        block[:, self.columns("emg")] *= emg_scales(metadata, gains)
        for column in self.columns("force"):
            block[:, column] = force_from(metadata, block[:, column], zero)
        return block


def _channels(metadata: Metadata) -> Iterator[ExportChannel]:
    cells, pitch = iter(metadata.layout.cells), metadata.layout.pitch_mm
    for channel in metadata.channels:
        if channel.role == "emg":
            row, column = next(cells)
            x_mm, y_mm = (column * pitch, row * pitch) if pitch else (None, None)
            unit = metadata.emg_unit if metadata.first_gains else channel.unit
            marked = channel.name == metadata.mark
            yield ExportChannel(channel.name, "emg", unit, row + 1, column + 1, x_mm, y_mm, marked)
        else:
            unit = (metadata.force_unit or "") if channel.role == "force" else channel.unit
            yield ExportChannel(channel.name, channel.role, unit)


def _events(metadata: Metadata) -> Iterator[ExportEvent]:
    if metadata.source.simulated:
        yield ExportEvent(0, 0, "simulated", _SIMULATED_NOTICE)
    if metadata.note:
        yield ExportEvent(0, 0, "note", metadata.note)
    for segment in metadata.segments if len(metadata.segments) > 1 else ():
        began = segment.started_at.isoformat() if segment.started_at else ""
        text = f"{segment.origin} {began}".strip()
        yield ExportEvent(segment.start, segment.stop, "segment", text)
    for step in metadata.steps:
        yield ExportEvent(step.start, step.stop, "step", _step_text(step))
    for trial in metadata.trials:
        details = [trial.label, trial.kind, trial.status, trial.note]
        details += [f"{key}={value}" for key, value in trial.conditions.items()]
        text = f"{trial.number}: {', '.join(filter(None, details))}"
        yield ExportEvent(trial.start, trial.stop, "trial", text, trial=trial)
    for gap in metadata.gaps:
        length = f" (really {gap.lost_s:.3f} s)" if gap.lost_s else ""
        yield ExportEvent(gap.start, gap.stop, "gap", gap.cause + length, gap.channels)
    for event in metadata.events:
        channels = (event.channel,) if event.channel else ()
        yield ExportEvent(event.sample, event.sample, event.kind, event.text, channels)


def _step_text(step: StepRecord) -> str:
    outcome = f"{step.title}: {step.outcome.replace('_', ' ')}"
    remark = "screening was done" if step.screening else step.public_reason
    return f"{outcome} ({remark})" if remark else outcome
