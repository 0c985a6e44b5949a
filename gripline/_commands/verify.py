"""`gripline verify`."""

from pathlib import Path

from gripline._arguments import expand_wildcards
from gripline._output.console import JsonFlag, say, say_json, say_on_stderr, warn
from protocols.base.errors import GriplineError, UsageError


def main(*paths: Path, json: JsonFlag = False) -> int:
    """Check every checksum of each session. Exits 1 if any fails.

    Parameters
    ----------
    paths
        Session files, or folders of them.
    """
    from store.archive import session_files

    if not paths:
        raise UsageError("Name the session files, or folders of them, to verify.")
    named = expand_wildcards(paths)
    files = [file for path in named for file in (session_files(path) if path.is_dir() else [path])]
    if not files:
        raise GriplineError("There are no session files there.")
    return 0 if all([_verify(file, json) for file in files]) else 1  # noqa: C419 - check them all


def _verify(path: Path, json: bool) -> bool:
    from store.files import has_journal, session_path
    from store.session import verify_file

    try:
        path = session_path(path)
        if has_journal(path) and not path.exists():
            raise GriplineError(
                f"{path} is not sealed. `gripline stop` or `gripline recover` seals it."
            )
        checksum = verify_file(path)
    except GriplineError as error:
        if json:
            say_json({"session": str(path), "ok": False, "error": str(error)})
        say_on_stderr(f"Error: {error}")
        return False
    if json:
        say_json({"session": str(path), "ok": True, "checksum": checksum})
    else:
        say(f"{path} is intact.")
    if has_journal(path):
        warn(
            f"{path} also has a journal. `gripline stop` or `gripline recover` seals what it adds."
        )
    return True
