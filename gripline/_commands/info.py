"""`gripline info`."""

from pathlib import Path

from gripline._output.console import JsonFlag, say, say_json, say_table, warn


def main(session: Path, /, *, json: JsonFlag = False) -> None:
    """Show what a session holds.

    Parameters
    ----------
    session
        A session file, sealed or still being recorded.
    """
    from store.facts import describe, facts, log_rows, trial_rows
    from store.session import open_session

    with open_session(session) as opened:
        if json:
            say_json(facts(opened))
            return
        say(str(opened.path))
        say_table(describe(opened), indent="  ")
        say()
        say_table([("#", "trial", "kind", "status", "length", "note"), *trial_rows(opened)], "  ")
        if log := log_rows(opened):
            say()
            say_table(log, indent="  ")
        warn(*opened.metadata.warnings)
