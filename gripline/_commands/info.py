"""`gripline info`."""

from pathlib import Path

from gripline._output.console import JsonFlag, say, say_json, say_table, warn
from gripline._output.trials import say_trials


def main(session: Path, /, *, json: JsonFlag = False) -> None:
    """Show what a session holds.

    Parameters
    ----------
    session
        A session file, sealed or still being recorded.
    """
    from store.session import (
        answer_rows,
        info_rows,
        log_rows,
        open_session,
        session_info,
    )

    with open_session(session) as opened:
        if json:
            say_json(session_info(opened))
            return
        say(str(opened.path))
        say_table(info_rows(opened), indent="  ")
        if answers := answer_rows(opened):
            say()
            say_table([("field", "answer"), *answers], indent="  ")
        say_trials(opened)
        if log := log_rows(opened):
            say()
            say_table(log, indent="  ")
        warn(*opened.metadata.warnings)
