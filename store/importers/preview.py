"""What an import would make of each file, without writing anything."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from protocols.base.errors import GriplineError
from protocols.base.progress import Progress
from store.importers.columns import meaning_of
from store.importers.cutting import parts_of
from store.importers.formats import identify_format, read_recording
from store.importers.options import ImportOptions
from store.importers.recording import FileColumn, InputFile, Recording
from store.importers.spool import Spool
from store.importers.trial import PreparedTrial

_ROLES = ("emg", "force", "auxiliary", "time")


@dataclass(frozen=True)
class ColumnPreview:
    """`role` is emg, force, auxiliary or time; None for a column that would be left out."""

    number: int
    name: str
    unit: str
    rate_hz: float | None
    samples: int
    first: float | None
    role: str | None


@dataclass(frozen=True)
class Preview:
    """The keys of `import --preview --json`. `problem` is what an import would stop at."""

    file: str
    format: str
    columns: list[ColumnPreview]
    warnings: list[str]
    rate_hz: float | None = None
    samples: int | None = None
    duration_s: float | None = None
    problem: str | None = None
    trials: int | None = None


def preview_files(
    paths: Sequence[Path], options: ImportOptions, progress: Progress
) -> Iterator[Preview]:
    def report(number: int, fraction: float) -> None:
        progress((number + fraction) / len(paths), paths[number].name)

    first: PreparedTrial | None = None
    with closing(Spool()) as spool:
        for number, path in enumerate(paths):
            input_file = InputFile(path, spool, options.reader_hints, partial(report, number))
            found = identify_format(path)
            recording = read_recording(input_file, found)
            try:
                parts = []
                for part in parts_of(recording, options):
                    parts.append(PreparedTrial(path, part, options, first))
                    first = first or parts[0]
                yield _preview_of(recording, parts, found.name)
            except GriplineError as error:
                likely = {c: role for c in recording.columns if (role := meaning_of(c)) in _ROLES}
                columns = list(_columns(recording, likely, {}))
                problem = str(error).partition(" The columns are:")[0]
                yield Preview(str(path), found.name, columns, recording.warnings, problem=problem)


def _preview_of(recording: Recording, parts: list[PreparedTrial], format_name: str) -> Preview:
    for part in parts:
        for _ in part.blocks():
            pass  # Some warnings are known only after every sample was seen.
    trial, aligned = parts[0], parts[0].aligned
    times = [column for column in trial.clocks.timing if meaning_of(column) == "time"]
    roles = {**dict.fromkeys(times + trial.clocks.used, "time"), **dict(trial.roles.channels)}
    rates = {column: aligned.rate_of(column) for column in aligned.columns}
    columns = [
        replace(shown, samples=whole.values.present)
        for shown, whole in zip(
            _columns(trial.recording, roles, rates), recording.columns, strict=True
        )
    ]
    warnings = list(dict.fromkeys(text for part in parts for text in part.warnings))
    count = sum(part.aligned.sample_count for part in parts)
    timing = trial.rate_hz, count, count / trial.rate_hz
    trials = sum(len(part.trials) for part in parts)
    return Preview(str(trial.path), format_name, columns, warnings, *timing, trials=trials)


def _columns(
    recording: Recording, roles: Mapping[FileColumn, str | None], rates: Mapping[FileColumn, float]
) -> Iterator[ColumnPreview]:
    for number, column in enumerate(recording.columns, 1):
        rate_hz, values = rates.get(column, column.rate_hz), column.values
        about = number, column.name, column.unit, rate_hz
        yield ColumnPreview(*about, values.present, values.first, roles.get(column))
