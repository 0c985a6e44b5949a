"""`gripline report`."""

from pathlib import Path

from gripline._output.analysis import text_width
from gripline._output.console import JsonFlag, say, say_json, warn
from protocols.base.errors import UsageError


def main(
    path: Path,
    /,
    *,
    recipe: str = "default",
    out: Path | None = None,
    text: bool = False,
    json: JsonFlag = False,
) -> None:
    """Write an analysis's HTML report again, or print it as text.

    Parameters
    ----------
    path
        A results.h5 or its folder, or a session that has been analysed.
    recipe
        Whose results to use, when PATH is a session.
    out
        The HTML file to write, instead of report.html beside the results.
    text
        Print the report in the terminal, and write nothing.
    """
    from processing.report.stored import StoredReport

    if text and (out or json):
        raise UsageError("--text prints the report, so it goes with neither --out nor --json.")
    stored = StoredReport.find(path, recipe)
    warn(*stored.warnings)
    if text:
        say(stored.text(text_width()))
        return
    written = stored.write_html(out)
    if json:
        paths = {"results": str(stored.results), "report": str(written)}
        say_json(paths | {"outdated": stored.outdated, "warnings": stored.warnings})
    else:
        say(f"Wrote {written}")
