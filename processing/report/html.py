"""The report as one HTML file that needs nothing else."""

import re
from pathlib import Path
from typing import Protocol

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from processing.report.plots import svg
from processing.results.blocks import DataTable, Report, Text
from processing.results.outdated import marked
from processing.results.summary import Provenance, Verdict
from protocols.base.errors import GriplineError
from protocols.base.text import printable
from store.files import atomic_file


class FirstScreen(Protocol):
    """What a page shows before its sections. An `AnalysisSummary` is one."""

    @property
    def verdicts(self) -> tuple[Verdict, ...]: ...

    @property
    def notices(self) -> dict[str, tuple[str, ...]]: ...

    @property
    def provenance(self) -> Provenance: ...


def template(path: Path) -> Template:
    """It may include the report's style and its blocks."""
    environment = Environment(
        loader=FileSystemLoader([path.parent, Path(__file__).parent]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Matplotlib has escaped all the text in a plot already.
    environment.filters["svg"] = lambda plot: Markup(svg(plot))
    environment.filters["unbroken"] = _unbroken
    environment.tests["text"] = lambda block: isinstance(block, Text)
    environment.tests["table"] = lambda block: isinstance(block, DataTable)
    return environment.get_template(path.name)


def render_html(summary: FirstScreen, report: Report) -> str:
    page = template(Path(__file__).with_name("report.html.jinja"))
    return printable(page.render(summary=summary, report=report))


def _unbroken(heading: str) -> str:
    """A narrow column must not break a model's orders, as in [2 2 1], across lines."""
    return re.sub(
        r"\[[\d ]+\]", lambda orders: orders[0].replace(" ", "\N{NO-BREAK SPACE}"), heading
    )


def write_html(path: Path, summary: FirstScreen, report: Report, outdated: bool = False) -> None:
    page = render_html(summary, report)
    if outdated:
        page = marked(page)
    try:
        with atomic_file(path, replace=True) as draft:
            draft.write_text(page, encoding="utf-8")
    except OSError as error:
        raise GriplineError(f"Cannot write {path}: {error.strerror or error}.") from error
