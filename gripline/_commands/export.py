"""`gripline export`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from gripline._arguments import expand_wildcards
from gripline._output.console import JsonFlag, progress_bar, say, say_json, say_on_stderr, warn
from protocols.base.errors import GriplineError, UsageError
from protocols.base.text import counted
from store.export_formats import FORMATS

if TYPE_CHECKING:
    FormatName = str
else:
    FormatName = Literal[tuple(FORMATS)]


def main(
    *sessions: Path,
    format: FormatName,
    out: Path | None = None,
    json: JsonFlag = False,
) -> int:
    """Write sessions in another format, with their events, units and electrodes.

    Parameters
    ----------
    sessions
        Session files.
    format
        The format to write.
    out
        The file to write, or a folder to write in; for BIDS, a new or existing dataset.
        Beside each session, unless given. Nothing is overwritten.
    """
    from store.exporters import names_a_folder

    if not sessions:
        raise UsageError("Name at least one session.")
    paths = expand_wildcards(sessions)
    if len(paths) > 1 and out and not names_a_folder(out, format):
        raise UsageError("For several sessions, --out must name a folder.")
    succeeded = [_export(session, format, out, json) for session in paths]
    return 0 if all(succeeded) else 1


def _export(session: Path, format_name: str, out: Path | None, json: bool) -> bool:
    from store.exporters import export_session

    try:
        with progress_bar() as progress:
            done = export_session(session, format_name, out, lambda f: progress(f, session.name))
    except GriplineError as error:
        say_on_stderr(f"Error: {error}")
        if json:
            say_json({"session": session, "error": str(error)})
        return False
    if json:
        say_json(asdict(done))
    else:
        several = f" ({counted(len(done.files), 'file')})" if len(done.files) > 1 else ""
        say(f"Exported {session} to {done.out}{several}")
    warn(*done.warnings)
    return True
