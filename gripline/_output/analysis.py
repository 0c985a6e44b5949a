"""What `analyze` prints for one result. `demo` prints the same."""

import shutil
import sys
from typing import TYPE_CHECKING

from gripline._output.console import say, warn

if TYPE_CHECKING:
    from processing.results.summary import Analysis

_MAX_WIDTH = 110


def text_width() -> int:
    return (
        min(shutil.get_terminal_size().columns, _MAX_WIDTH) if sys.stdout.isatty() else _MAX_WIDTH
    )


def say_analysis(analysis: "Analysis") -> None:
    """The verdicts and the paths on stdout, and the warnings on stderr."""
    from processing.report.text import verdict_lines

    summary = analysis.summary
    simulated = " (SIMULATED)" if summary.simulated else ""
    reused = " (unchanged, so not run again)" if analysis.cached else ""
    say(f"{analysis.session}, by the recipe {analysis.recipe}{simulated}{reused}")
    # A pipe gets each verdict on one line, which suits grep.
    for line in verdict_lines(summary, text_width() if sys.stdout.isatty() else sys.maxsize):
        say(line)
    say(f"  Report       {analysis.report}")
    say(f"  Results      {analysis.results}")
    warn(*summary.warnings)
