"""Handing the terminal to the TUI."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from gripline._output.console import say, warn
from protocols.base.errors import GriplineError

if TYPE_CHECKING:
    from acquisition.ipc import Client
    from acquisition.job import Job


def has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def need_terminal(instead: str) -> None:
    if not has_terminal():
        raise GriplineError(f"This needs a terminal (over SSH, use `ssh -t`). {instead}")


def run_tui(archive: Path, client: "Client | None" = None) -> int:
    # Textual waits this many milliseconds to tell Escape from the start of another key.
    os.environ.setdefault("ESCDELAY", "30")
    from tui.app import GriplineApp

    app = GriplineApp(archive.resolve(), client)
    app.run()
    if app.exit_message:
        say(app.exit_message)
    return app.return_code or 0


def launch_with_tui(job: "Job") -> int:
    """The recorder starts first, so that an error in starting is printed as plain text."""
    from acquisition.service.launching import launch

    launched = launch(job)
    if launched.warning:
        warn(launched.warning)
    return run_tui(job.out.parent if job.out else Path(), launched.client)
