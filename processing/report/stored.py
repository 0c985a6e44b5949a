"""The report that a results.h5 holds. It needs neither the session nor the recipe again."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from processing.report.text import render_text
from processing.results.blocks import Report
from processing.results.file import REPORT_NAME, RESULTS_NAME, read_branch, results_in
from processing.results.outdated import NOTICE, is_marked, is_outdated, is_report
from processing.results.summary import AnalysisSummary, read_summary
from processing.reuse import results_path
from protocols.base.errors import GriplineError
from store.files import already_exists
from store.files.tree import format_of
from store.session import FORMAT as SESSION_FORMAT
from store.session import open_session


@dataclass(frozen=True, eq=False)
class StoredReport:
    results: Path
    summary: AnalysisSummary
    report: Report
    outdated: bool | None
    """Whether its session has changed since; None where that cannot be found."""

    @classmethod
    def find(cls, path: Path, recipe: str) -> Self:
        """From a results file, its folder, the `S.results` above that, or a session."""
        results, fingerprint = results_in(path, recipe), None
        if format_of(results) == SESSION_FORMAT:
            results = results_path(path, recipe)
            with open_session(path) as session:
                fingerprint = session.fingerprint
        if results != path and not results.exists():
            raise GriplineError(
                f"{path} has no results by the recipe '{recipe}'. Run `gripline analyze` first, "
                f"or name another with --recipe, or give the path of a {RESULTS_NAME}."
            )
        summary = read_summary(results)
        made, beside = summary.provenance, results.with_name(REPORT_NAME)
        outdated = fingerprint != made.fingerprint if fingerprint else is_outdated(results, made)
        if outdated is None and is_marked(beside):
            outdated = True
        return cls(results, summary, read_branch(results, "report", Report), outdated)

    @property
    def warnings(self) -> list[str]:
        return [NOTICE] if self.outdated else []

    def text(self, width: int) -> str:
        notices = (textwrap.fill(text, max(width, 30)) for text in self.warnings)
        return "\n\n".join([*notices, render_text(self.summary, self.report, width)])

    def write_html(self, out: Path | None) -> Path:
        """A file named by `out` is replaced only if it is a report too."""
        from processing.report.html import write_html

        if out is not None and out.is_dir():
            out = out / REPORT_NAME
        if out is not None and out.exists() and not _may_replace(out):
            raise already_exists(out)
        path = out or self.results.with_name(REPORT_NAME)
        write_html(path, self.summary, self.report, bool(self.outdated))
        return path


def _may_replace(path: Path) -> bool:
    return is_report(path) or (path.is_file() and not path.stat().st_size)
