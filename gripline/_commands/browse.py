"""`gripline` with no command."""

from pathlib import Path

from gripline._tui import need_terminal, run_tui
from protocols.base.errors import UsageError


def main(archive: Path = Path(), /) -> int:
    """Surface EMG and grip force, from skin prep to report.

    With no command, it browses an archive, starts a session or rejoins a running one.

    Parameters
    ----------
    archive
        The folder of sessions.
    """
    if not archive.is_dir():
        hint = " `gripline info` shows one session." if archive.exists() else ""
        raise UsageError(f"'{archive}' is not a folder.{hint}")
    need_terminal("`gripline --help` lists the commands that work without one.")
    return run_tui(archive)
