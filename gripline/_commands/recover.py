"""`gripline recover`."""

from pathlib import Path

from gripline._output.console import JsonFlag, say, say_json, warn


def main(session: Path, /, *, out: Path | None = None, json: JsonFlag = False) -> None:
    """Seal a recording that was interrupted. It is safe to run twice.

    Parameters
    ----------
    session
        The session's name as it was given to the recorder, or its journal.
    out
        Seal it under this name, such as on a disk that has room.
    """
    from gripline._output.recording import say_sealed
    from processing.results.outdated import mark_outdated_reports
    from store.files import session_path
    from store.session import open_session, recover

    sealed = recover(session, out)
    path = sealed.path if sealed else out if out and out.exists() else session_path(session)
    warnings = (*sealed.warnings, *mark_outdated_reports(path)) if sealed else ()
    with open_session(path) as opened:
        saved, simulated = opened.sample_count, opened.metadata.source.simulated
    if json:
        recovered = {"recovered": sealed is not None, "warnings": list(warnings)}
        say_json({"session": str(path), "saved": saved, **recovered})
    elif sealed:
        say_sealed(path, saved, sealed.rate_hz, sealed.backup, simulated)
    else:
        say(f"{path} is sealed and intact. There is nothing to recover.")
    warn(*warnings)
