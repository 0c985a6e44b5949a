"""measures.h5: what `gripline measure` keeps of a session, so that it need not measure it again."""

from dataclasses import dataclass
from pathlib import Path

from processing.measures.result import Measures
from processing.results.file import MEASURES_REPORT_NAME, read_branch, verify_results, write_results
from processing.results.outdated import is_report
from processing.results.summary import Provenance

MEASURES_NAME = "measures.h5"


@dataclass(frozen=True, eq=False)
class Measurement:
    """A session's measures by one recipe, and where they are kept."""

    session: Path
    results: Path
    measures: Measures
    provenance: Provenance
    has_report: bool
    cached: bool = False

    @property
    def recipe(self) -> str:
        return self.provenance.recipe

    @property
    def report(self) -> Path:
        return self.results.with_name(MEASURES_REPORT_NAME)

    def write(self) -> None:
        if not self.has_report and is_report(self.report):
            self.report.unlink()  # An earlier one would no longer agree with them.
        write_results(self.results, {"measures": self.measures, "provenance": self.provenance})


def read_measurement(session: Path, results: Path) -> Measurement:
    verify_results(results)
    measures = read_branch(results, "measures", Measures)
    provenance = read_branch(results, "provenance", Provenance)
    has_report = is_report(results.with_name(MEASURES_REPORT_NAME))
    return Measurement(session, results, measures, provenance, has_report, cached=True)
