"""What an import would make of each file, without writing anything."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from protocols.base.errors import GriplineError
from store.importers.choices import Choices
from store.importers.formats import identify, read_recording
from store.importers.labels import meaning_of
from store.importers.plan import Plan, make_plan
from store.importers.recording import Column, Reading, Recording
from store.importers.spool import Spool
from store.importers.survey import Survey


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
    paths: Sequence[Path], choices: Choices, progress: Callable[[float, str], None]
) -> Iterator[Preview]:
    def report(number: int, fraction: float) -> None:
        progress((number + fraction) / len(paths), paths[number].name)

    first: Plan | None = None
    with closing(Spool()) as spool:
        for number, path in enumerate(paths):
            reading = Reading(path, spool, choices.hints, partial(report, number))
            kind = identify(reading)
            recording = read_recording(reading, kind)
            try:
                plan = make_plan(path, recording, choices, first)
                yield _planned(plan, kind.name)
                first = first or plan
            except GriplineError as error:
                columns = _columns(recording, _likely_role, lambda column: column.rate_hz)
                problem = str(error).partition(" The columns are:")[0]
                yield Preview(str(path), kind.name, columns, recording.warnings, problem=problem)


def _planned(plan: Plan, format_name: str) -> Preview:
    placement = plan.placement
    survey = Survey(plan.roles.channels, placement.rate_hz)
    for block in placement.blocks():
        survey.add(block)
    times = [column for column in plan.clocks.timing if meaning_of(column) == "time"]
    roles = {**dict.fromkeys(times + plan.clocks.used, "time"), **dict(plan.roles.channels)}

    def rate_of(column: Column) -> float | None:
        return placement.rate_of(column) if column in placement.columns else column.rate_hz

    return Preview(
        file=str(plan.path),
        format=format_name,
        columns=_columns(plan.recording, roles.get, rate_of),
        warnings=[*plan.warnings, *survey.warnings()],
        rate_hz=placement.rate_hz,
        samples=placement.sample_count,
        duration_s=placement.sample_count / placement.rate_hz,
    )


def _likely_role(column: Column) -> str | None:
    meaning = meaning_of(column)
    return meaning if meaning in ("emg", "force", "auxiliary", "time") else None


def _columns(
    recording: Recording,
    role_of: Callable[[Column], str | None],
    rate_of: Callable[[Column], float | None],
) -> list[ColumnPreview]:
    return [
        ColumnPreview(
            number, c.name, c.unit, rate_of(c), c.values.present, c.values.first, role_of(c)
        )
        for number, c in enumerate(recording.columns, 1)
    ]
