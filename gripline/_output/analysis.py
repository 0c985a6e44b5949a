"""What `analyze` prints for one result. `demo` prints the same."""

import shutil
import sys
from typing import TYPE_CHECKING

from gripline._output.console import say, warn

if TYPE_CHECKING:
    from processing.results.summary import Analysis

_WIDEST = 110


def text_width() -> int:
    return min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else _WIDEST


def say_analysis(analysis: "Analysis") -> None:
    """The verdicts and the paths on stdout, and the warnings on stderr."""
    from processing.report.text import verdict_lines

    summary = analysis.summary
    marks = " (SIMULATED)" * summary.simulated + " (unchanged, so not run again)" * analysis.cached
    say(f"{analysis.session}, by the recipe {analysis.recipe}{marks}")
    # A pipe gets each verdict on one line, which suits grep.
    for line in verdict_lines(summary, text_width() if sys.stdout.isatty() else sys.maxsize):
        say(line)
    say(f"  Report       {analysis.report}")
    say(f"  Results      {analysis.results}")
    for warning in summary.warnings:
        warn(warning)
