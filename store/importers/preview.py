"""What an import would make of each file, without writing anything."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from protocols.base.errors import GriplineError
from protocols.base.progress import Progress
from store.importers.columns import meaning_of
from store.importers.formats import identify_format, read_recording
from store.importers.options import ImportOptions
from store.importers.recording import FileColumn, InputFile, Recording
from store.importers.spool import Spool
from store.importers.trial import PreparedTrial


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


def preview_files(
    paths: Sequence[Path], options: ImportOptions, progress: Progress
) -> Iterator[Preview]:
    def report(number: int, fraction: float) -> None:
        progress((number + fraction) / len(paths), paths[number].name)

    first: PreparedTrial | None = None
    with closing(Spool()) as spool:
        for number, path in enumerate(paths):
            input_file = InputFile(path, spool, options.hints, partial(report, number))
            found = identify_format(path)
            recording = read_recording(input_file, found)
            try:
                trial = PreparedTrial(path, recording, options, first)
                yield _preview_of(trial, found.name)
                first = first or trial
            except GriplineError as error:
                columns = _columns(recording, _likely_role, lambda column: column.rate_hz)
                problem = str(error).partition(" The columns are:")[0]
                yield Preview(str(path), found.name, columns, recording.warnings, problem=problem)


def _preview_of(trial: PreparedTrial, format_name: str) -> Preview:
    aligned = trial.aligned
    for _ in trial.blocks():
        pass  # Some warnings are known only after every sample was seen.
    times = [column for column in trial.clocks.timing if meaning_of(column) == "time"]
    roles = {**dict.fromkeys(times + trial.clocks.used, "time"), **dict(trial.roles.channels)}

    def rate_of(column: FileColumn) -> float | None:
        return aligned.rate_of(column) if column in aligned.columns else column.rate_hz

    return Preview(
        file=str(trial.path),
        format=format_name,
        columns=_columns(trial.recording, roles.get, rate_of),
        warnings=trial.warnings,
        rate_hz=aligned.rate_hz,
        samples=aligned.sample_count,
        duration_s=aligned.sample_count / aligned.rate_hz,
    )


def _likely_role(column: FileColumn) -> str | None:
    meaning = meaning_of(column)
    return meaning if meaning in ("emg", "force", "auxiliary", "time") else None


def _columns(
    recording: Recording,
    role_of: Callable[[FileColumn], str | None],
    rate_of: Callable[[FileColumn], float | None],
) -> list[ColumnPreview]:
    return [
        ColumnPreview(
            number, c.name, c.unit, rate_of(c), c.values.present, c.values.first, role_of(c)
        )
        for number, c in enumerate(recording.columns, 1)
    ]
