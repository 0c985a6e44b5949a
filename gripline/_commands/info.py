"""`gripline info`."""

from pathlib import Path
from typing import TYPE_CHECKING

from gripline._output.console import JsonFlag, say, say_json, say_table, warn

if TYPE_CHECKING:
    from store.session import Session


def main(session: Path, /, *, json: JsonFlag = False) -> None:
    """Show what a session holds.

    Parameters
    ----------
    session
        A session file, sealed or still being recorded.
    """
    from store.facts import describe, facts, trial_rows
    from store.session import open_session

    with open_session(session) as opened:
        if json:
            say_json(facts(opened))
            return
        say(str(opened.path))
        say_table(describe(opened), indent="  ")
        say()
        say_table([("#", "trial", "kind", "status", "length", "note"), *trial_rows(opened)], "  ")
        _say_log(opened)
        for warning in opened.metadata.warnings:
            warn(warning)


def _say_log(session: "Session") -> None:
    from store.facts import log_rows

    if rows := log_rows(session):
        say()
        say_table(rows, indent="  ")
