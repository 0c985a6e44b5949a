"""Making one session of other programs' files, each of which becomes a trial."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from pydantic import JsonValue

from protocols.base.errors import GriplineError, UsageError, describe_os_error
from protocols.base.progress import Progress
from protocols.base.text import printable
from protocols.log import Event, TrialRecord
from store.files import refuse_if_taken
from store.importers.formats import ImportFormat, identify_format, read_recording
from store.importers.options import ImportOptions
from store.importers.recording import InputFile, errors_naming
from store.importers.spool import Spool
from store.importers.survey import SignalSurvey
from store.importers.trial import PreparedTrial, prepare_trial
from store.metadata import Channel, Gap, Metadata, Segment, SourceRecord
from store.samples import Samples
from store.session import write_session

_READING_SHARE = 0.8


def import_files(
    paths: Sequence[Path], out: Path, options: ImportOptions, progress: Progress = lambda *_: None
) -> None:
    """Write the session `out`, whole or not at all. Its warnings are in its metadata."""
    if not paths:
        raise UsageError("Name at least one file to import.")
    refuse_if_taken(out)
    # Beside the session, since the system's temporary folder may be small or held in memory.
    with closing(_spool_near(out)) as spool:
        formats = [identify_format(InputFile(path, spool)) for path in paths]
        session = _SessionBuilder(options, progress, len(paths))
        write_session(out, session.metadata, session.blocks(paths, formats, spool))


def _spool_near(out: Path) -> Spool:
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    try:
        return Spool(folder)
    except OSError as error:
        error.filename = out
        raise GriplineError(f"Cannot write {describe_os_error(error)}.") from error


class _SessionBuilder:
    """The session so far."""

    def __init__(self, options: ImportOptions, progress: Progress, file_count: int) -> None:
        self._options, self._progress, self._file_count = options, progress, file_count
        self._prepared: list[PreparedTrial] = []
        self._trials: list[TrialRecord] = []
        self._gaps: list[Gap] = []
        self._events: list[Event] = []
        self._files: list[JsonValue] = []

    def blocks(
        self, paths: Sequence[Path], formats: Sequence[ImportFormat], spool: Spool
    ) -> Iterator[Samples]:
        for path, file_format in zip(paths, formats, strict=True):
            yield from self._trial(path, file_format, spool)

    def metadata(self) -> Metadata:
        first, options = self._prepared[0], self._options
        simulated = any(prepared.recording.simulated for prepared in self._prepared)
        return Metadata(
            subject=_storable(options.subject),
            note=_storable(options.note),
            source=SourceRecord(kind="import", simulated=simulated, details={"files": self._files}),
            rate_hz=first.aligned.rate_hz,
            channels=tuple(
                Channel(name=column.name, role=role, unit=column.unit)
                for column, role in first.roles.channels
            ),
            layout=options.layout_for(len(first.roles.emg)),
            rig=options.rig,
            segments=tuple(
                Segment(
                    start=trial.start,
                    stop=trial.stop,
                    started_at=prepared.started_at,
                    origin=printable(prepared.path.name),
                )
                for prepared, trial in zip(self._prepared, self._trials, strict=True)
            ),
            trials=tuple(self._trials),
            gaps=tuple(self._gaps),
            events=tuple(self._events),
        )

    def _trial(self, path: Path, file_format: ImportFormat, spool: Spool) -> Iterator[Samples]:
        def report(fraction: float) -> None:
            self._progress((len(self._trials) + fraction) / self._file_count, path.name)

        report(0)
        input_file = InputFile(
            path, spool, self._options.hints, lambda f: report(f * _READING_SHARE)
        )
        recording = read_recording(input_file, file_format)
        with errors_naming(path):
            prepared = prepare_trial(
                path, recording, self._options, next(iter(self._prepared), None)
            )
            survey, done = SignalSurvey(prepared.roles.channels, prepared.aligned.rate_hz), 0
            for block in prepared.aligned.blocks():
                survey.add(block)
                yield block
                done += len(block)
                report(_READING_SHARE + (1 - _READING_SHARE) * done / prepared.aligned.sample_count)
        self._log(prepared, file_format, survey)

    def _log(
        self, prepared: PreparedTrial, file_format: ImportFormat, survey: SignalSurvey
    ) -> None:
        aligned, name = prepared.aligned, printable(prepared.path.name)
        start = self._trials[-1].stop if self._trials else 0
        self._prepared.append(prepared)
        self._trials.append(
            TrialRecord(
                number=len(self._prepared),
                label=printable(prepared.path.stem),
                start=start,
                stop=start + aligned.sample_count,
            )
        )
        names = [column.name for column in self._prepared[0].aligned.columns]
        self._gaps += survey.gaps(start, names, aligned.outages)
        self._events += [
            Event(sample=start, kind="warning", text=printable(f"{name}: {text}"))
            for text in (*prepared.warnings, *survey.warnings())
        ]
        self._events += [
            Event(
                sample=start + aligned.sample_of(annotation),
                kind="mark",
                text=printable(annotation.text),
            )
            for annotation in prepared.recording.annotations
        ]
        numbers = {column: number for number, column in enumerate(prepared.recording.columns, 1)}
        self._files.append(
            {
                "name": name,
                "format": file_format.name,
                "columns": [numbers.get(column) for column in aligned.columns],
                "rates_hz": [round(aligned.rate_of(column), 4) for column in aligned.columns],
            }
        )


def _storable(text: str) -> str:
    """A command line can hold bytes that are no text, and JSON cannot."""
    return text.encode(errors="replace").decode()
