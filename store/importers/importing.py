"""Making one session of other programs' files, each of which becomes a trial."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from pydantic import JsonValue

from protocols.base.errors import GriplineError, UsageError, describe_os_error
from protocols.base.progress import Progress
from protocols.base.text import printable
from protocols.log import Event, TrialRecord
from store.hdf5 import Samples
from store.importers.choices import Choices
from store.importers.formats import Format, identify, read_recording
from store.importers.plan import Plan, make_plan
from store.importers.recording import Reading, about
from store.importers.spool import Spool
from store.importers.survey import Survey
from store.metadata import Channel, Gap, Metadata, Segment, Source
from store.writer import refuse_if_taken, write_session

_READING_SHARE = 0.8


def import_files(
    paths: Sequence[Path], out: Path, choices: Choices, progress: Progress = lambda *_: None
) -> None:
    """Write the session `out`, whole or not at all. Its warnings are in its metadata."""
    if not paths:
        raise UsageError("Name at least one file to import.")
    refuse_if_taken(out)
    # Beside the session, since the system's temporary folder may be small or held in memory.
    with closing(_spool_near(out)) as spool:
        kinds = [identify(Reading(path, spool)) for path in paths]
        session = _Assembly(choices, progress, len(paths))
        write_session(out, session.metadata, session.blocks(paths, kinds, spool))


def _spool_near(out: Path) -> Spool:
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    try:
        return Spool(folder)
    except OSError as error:
        error.filename = out
        raise GriplineError(f"Cannot write {describe_os_error(error)}.") from error


class _Assembly:
    """The session so far."""

    def __init__(self, choices: Choices, progress: Progress, file_count: int) -> None:
        self._choices, self._progress, self._file_count = choices, progress, file_count
        self._plans: list[Plan] = []
        self._trials: list[TrialRecord] = []
        self._gaps: list[Gap] = []
        self._events: list[Event] = []
        self._files: list[JsonValue] = []

    def blocks(
        self, paths: Sequence[Path], kinds: Sequence[Format], spool: Spool
    ) -> Iterator[Samples]:
        for path, kind in zip(paths, kinds, strict=True):
            yield from self._trial(path, kind, spool)

    def metadata(self) -> Metadata:
        first, choices = self._plans[0], self._choices
        simulated = any(plan.recording.simulated for plan in self._plans)
        return Metadata(
            subject=_storable(choices.subject),
            note=_storable(choices.note),
            source=Source(kind="import", simulated=simulated, details={"files": self._files}),
            rate_hz=first.placement.rate_hz,
            channels=tuple(
                Channel(name=column.name, role=role, unit=column.unit)
                for column, role in first.roles.channels
            ),
            layout=choices.layout_for(len(first.roles.emg)),
            rig=choices.rig,
            segments=tuple(
                Segment(
                    start=trial.start,
                    stop=trial.stop,
                    started_at=plan.started_at,
                    origin=printable(plan.path.name),
                )
                for plan, trial in zip(self._plans, self._trials, strict=True)
            ),
            trials=tuple(self._trials),
            gaps=tuple(self._gaps),
            events=tuple(self._events),
        )

    def _trial(self, path: Path, kind: Format, spool: Spool) -> Iterator[Samples]:
        def report(fraction: float) -> None:
            self._progress((len(self._trials) + fraction) / self._file_count, path.name)

        report(0)
        reading = Reading(path, spool, self._choices.hints, lambda f: report(f * _READING_SHARE))
        recording = read_recording(reading, kind)
        with about(path):
            plan = make_plan(path, recording, self._choices, next(iter(self._plans), None))
            survey, done = Survey(plan.roles.channels, plan.placement.rate_hz), 0
            for block in plan.placement.blocks():
                survey.add(block)
                yield block
                done += len(block)
                report(_READING_SHARE + (1 - _READING_SHARE) * done / plan.placement.sample_count)
        self._log(plan, kind, survey)

    def _log(self, plan: Plan, kind: Format, survey: Survey) -> None:
        placement, name = plan.placement, printable(plan.path.name)
        start = self._trials[-1].stop if self._trials else 0
        self._plans.append(plan)
        self._trials.append(
            TrialRecord(
                number=len(self._plans),
                label=printable(plan.path.stem),
                start=start,
                stop=start + placement.sample_count,
            )
        )
        names = [column.name for column in self._plans[0].placement.columns]
        self._gaps += survey.gaps(start, names, placement.outages)
        self._events += [
            Event(sample=start, kind="warning", text=printable(f"{name}: {text}"))
            for text in (*plan.warnings, *survey.warnings())
        ]
        self._events += [
            Event(sample=start + placement.sample_of(mark), kind="mark", text=printable(mark.text))
            for mark in plan.recording.marks
        ]
        numbers = {column: number for number, column in enumerate(plan.recording.columns, 1)}
        self._files.append(
            {
                "name": name,
                "format": kind.name,
                "columns": [numbers.get(column) for column in placement.columns],
                "rates_hz": [round(placement.rate_of(column), 4) for column in placement.columns],
            }
        )


def _storable(text: str) -> str:
    """A command line can hold bytes that are no text, and JSON cannot."""
    return text.encode(errors="replace").decode()
