"""Making one session of other programs' files. Each is a trial, unless it is cut."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from pydantic import JsonValue

from protocols.base.errors import UsageError
from protocols.base.progress import Progress
from protocols.base.text import listed, printable
from protocols.log import Event, TrialRecord
from store.files import cannot_write, refuse_if_taken
from store.importers.cutting import parts_of
from store.importers.formats import ImportFormat, identify_format, read_recording
from store.importers.options import ImportOptions
from store.importers.recording import InputFile, errors_naming
from store.importers.spool import Spool
from store.importers.trial import PreparedTrial
from store.metadata import Gap, Metadata, Segment, SourceRecord
from store.samples import Samples
from store.session import write_session
from store.session.writer import Review
from store.visits import as_next_visit

_READING_SHARE = 0.8


def import_files(
    paths: Sequence[Path],
    out: Path,
    options: ImportOptions,
    progress: Progress = lambda *_: None,
    review: Review | None = None,
) -> None:
    """Write the session `out`, whole or not at all. Its warnings are in its metadata."""
    if not paths:
        raise UsageError("Name at least one file to import.")
    refuse_if_taken(out)
    # Beside the session, since the system's temporary folder may be small or held in memory.
    with closing(_spool_near(out)) as spool:
        files = [(path, identify_format(path)) for path in paths]
        session = _SessionBuilder(options, progress, len(paths))
        blocks = (block for path, found in files for block in session.add(path, found, spool))
        write_session(out, lambda: as_next_visit(session.metadata(), out), blocks, review=review)


def _spool_near(out: Path) -> Spool:
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    try:
        return Spool(folder)
    except OSError as error:
        raise cannot_write(out, error) from error


class _SessionBuilder:
    """Imports the files one by one, and collects the session's metadata as it goes."""

    def __init__(self, options: ImportOptions, progress: Progress, file_count: int) -> None:
        self._options, self._progress, self._file_count = options, progress, file_count
        self._prepared: list[PreparedTrial] = []
        self._trials: list[TrialRecord] = []
        self._segments: list[Segment] = []
        self._gaps: list[Gap] = []
        self._events: list[Event] = []
        self._warnings: dict[str, dict[str, int]] = {}
        """For each text, the files that it concerns and where they start."""
        self._files_done = 0
        self._files: list[JsonValue] = []

    def metadata(self) -> Metadata:
        first, options = self._prepared[0], self._options
        simulated = any(prepared.recording.simulated for prepared in self._prepared)
        return Metadata(
            subject=_storable(options.subject or first.recording.subject),
            note=_storable(options.note),
            source=SourceRecord(kind="import", simulated=simulated, details={"files": self._files}),
            rate_hz=first.rate_hz,
            channels=first.channels,
            layout=options.layout_for(len(first.roles.emg), first.recording.layout),
            line_stated=options.layout_word == "line",
            signal=options.signal,
            rig=options.rig,
            segments=tuple(self._segments),
            trials=options.design.applied_to(self._trials),
            gaps=tuple(self._gaps),
            events=tuple(sorted([*self._warning_events(), *self._events], key=lambda e: e.sample)),
        )

    def _warning_events(self) -> Iterator[Event]:
        if self._options.design.counts_trials and (pair := _out_of_order(self._segments)):
            text = (
                f"{pair[0]} comes before {pair[1]}, as in the alphabet, and trials are counted in "
                "that order. Check their kinds and conditions."
            )
            yield Event(sample=0, kind="warning", text=text)
        for text, starts in self._warnings.items():
            files = listed(list(starts), 3)
            yield Event(sample=min(starts.values()), kind="warning", text=f"{files}: {text}")

    def add(self, path: Path, file_format: ImportFormat, spool: Spool) -> Iterator[Samples]:
        """The samples of one more file."""

        def report(fraction: float) -> None:
            self._progress((self._files_done + fraction) / self._file_count, path.name)

        report(0)
        hints = self._options.reader_hints
        file = InputFile(path, spool, hints, lambda fraction: report(fraction * _READING_SHARE))
        recording = read_recording(file, file_format)
        with errors_naming(path):
            parts = list(parts_of(recording, self._options))
            for number, part in enumerate(parts):
                first = self._prepared[0] if self._prepared else None
                trial, done = PreparedTrial(path, part, self._options, first), 0
                for block in trial.blocks():
                    yield block
                    done += len(block)
                    stored = (number + done / trial.aligned.sample_count) / len(parts)
                    report(_READING_SHARE + (1 - _READING_SHARE) * stored)
                self._log(trial, file_format.name, alone=len(parts) == len(trial.trials) == 1)
        self._files_done += 1

    def _log(self, trial: PreparedTrial, format_name: str, *, alone: bool) -> None:
        aligned, name, stem = trial.aligned, printable(trial.path.name), printable(trial.path.stem)
        start = self._segments[-1].stop if self._segments else 0
        stop = start + aligned.sample_count
        self._prepared.append(trial)
        for number, span in enumerate(trial.trials, len(self._trials) + 1):
            label = span.label or (stem if alone else f"{stem} {number}")
            placed = {"start": start + span.start, "stop": start + span.stop}
            self._trials.append(
                span.model_copy(update={"number": number, "label": label, **placed})
            )
        segment = Segment(start=start, stop=stop, started_at=trial.started_at, origin=name)
        self._segments.append(segment)
        names = [column.name for column in self._prepared[0].aligned.columns]
        self._gaps += trial.survey.gaps(start, names, aligned.outages)
        for warning in trial.warnings:
            self._warnings.setdefault(printable(warning), {}).setdefault(name, start)
        for annotation in trial.recording.annotations:
            sample = start + aligned.sample_of(annotation)
            self._events.append(Event(sample=sample, kind="mark", text=printable(annotation.text)))
        numbers = {column: n for n, column in enumerate(trial.recording.columns, 1)}
        self._files.append(
            {
                "name": name,
                "format": format_name,
                "columns": [numbers.get(column) for column in aligned.columns],
                "rates_hz": [round(aligned.rate_of(column), 4) for column in aligned.columns],
            }
        )


def _out_of_order(segments: Sequence[Segment]) -> tuple[str, str] | None:
    """Two files such as `t10.csv` and `t2.csv`, which a wildcard has put in that order."""

    def padded(name: str) -> str:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name)

    for first, second in pairwise(segment.origin for segment in segments):
        if first < second and padded(first) > padded(second):
            return first, second
    return None


def _storable(text: str) -> str:
    """A command line can hold bytes that are no text, and JSON cannot."""
    return text.encode(errors="replace").decode()
