"""The study summary on disk: a CSV for statistics, and a page for people."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

import numpy as np

from processing.batch import study_sections
from processing.batch.rows import SessionRow, answer_ids
from processing.batch.study import MIN_FOR_OUTLIERS, StudySummary
from processing.core.scores import Scores
from processing.report.html import template
from processing.results.blocks import Lines, Panel, Series
from protocols.base.errors import GriplineError
from protocols.base.text import printable
from protocols.fields import as_text
from protocols.log import now
from store.files import atomic_file
from store.files.tables import Cell, write_csv

CSV_NAME, HTML_NAME = "study-summary.csv", "study-summary.html"
STATISTICS_NAME = "study-statistics.csv"
_DESIGN = ("protocol", "visit", "contractions")
_FOR_EACH_SESSION = ("session", "subject", "recorded", "simulated", "mark", "flags", "dated")
_FOR_EACH_RECIPE = (
    *(field.name for field in fields(Scores)),
    *("force_unit", "trials", "motor_point", "warnings", "report", "error"),
)


def write_summary(
    summary: StudySummary, folder: Path, answers: Sequence[str] = ()
) -> tuple[Path, Path]:
    """`answers` are the ids of the form's fields to show. Without them, the usual ones are."""
    rows = summary.rows()
    analysed = summary.recipes if summary.analyses else []
    answers, compared = answer_ids(rows, answers), study_sections.comparisons_of(rows)
    page = template(Path(__file__).with_name("study.html.jinja")).render(
        by=summary.recipes,
        recipes=analysed,
        answers=answers,
        as_text=as_text,
        headline=list(study_sections.motor_point_section(rows, analysed)),
        measures=[section for own in compared for section in study_sections.measure_sections(*own)],
        rows=rows,
        warnings=summary.warnings(),
        distributions=summary.distributions(),
        plot=_plot(rows, summary.recipes),
        link=lambda report: _link(report, folder),
        min_for_outliers=MIN_FOR_OUTLIERS,
        made=now(),
        version=version("gripline"),
    )
    try:
        with atomic_file(folder / CSV_NAME, replace=True) as draft:
            write_csv(draft, _table(rows, analysed, answers, folder))
        with atomic_file(folder / STATISTICS_NAME, replace=True) as draft:
            write_csv(draft, study_sections.statistics_table(compared))
        with atomic_file(folder / HTML_NAME, replace=True) as draft:
            draft.write_text(printable(page), encoding="utf-8")
    except OSError as error:
        raise GriplineError(
            f"Cannot write the study summary in {folder}: {error.strerror or error}. "
            "Name another folder with --summary."
        ) from error
    return folder / CSV_NAME, folder / HTML_NAME


def _table(
    rows: Sequence[SessionRow], recipes: Sequence[str], answers: Sequence[str], folder: Path
) -> Iterator[list[Cell]]:
    fixed = [*_FOR_EACH_SESSION, *(f"{name}_{key}" for name in recipes for key in _FOR_EACH_RECIPE)]
    fixed += _DESIGN
    yield [*fixed, *(f"answer_{name}" if name in fixed else name for name in answers)]
    for row in rows:
        cells: list[Cell] = [str(row.session), row.subject, row.recorded, row.simulated, row.mark]
        cells += ["; ".join(row.flags), row.dated]
        for recipe in recipes:
            if found := row.results.get(recipe):
                cells += [*astuple(found.scores), found.force_unit, found.trials, found.motor_point]
                cells += [found.warnings, _relative(found.report, folder).as_posix(), ""]
            else:
                cells += [*[None] * (len(_FOR_EACH_RECIPE) - 1), row.errors.get(recipe)]
        yield [*cells, row.protocol, row.visit, row.contractions, *map(row.answers.get, answers)]


def _plot(rows: Sequence[SessionRow], recipes: Sequence[str]) -> Lines | None:
    series = []
    for simulated in (False, True):
        for recipe in recipes:
            points = [
                (number, row.results[recipe].scores.fit)
                for number, row in enumerate(rows, 1)
                if recipe in row.results and row.simulated == simulated
            ]
            if points:
                numbers, fits = np.array(points).T
                label = f"{recipe} (simulated)" if simulated else recipe
                series.append(Series(label, numbers, fits, "points"))
    caption = "Each session's held-out fit: 100 % is exact, and 0 % is no better than the mean."
    panels = (Panel("", tuple(series)),)
    return Lines(caption, "Session (# in the table)", "Fit (%)", panels) if series else None


def _relative(path: Path, folder: Path) -> Path:
    """So that the summary still finds the reports when they are moved together."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:
        return path.resolve()  # It is on another drive.


def _link(report: Path, folder: Path) -> str:
    path = _relative(report, folder)
    return path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))
