"""`gripline attach`."""

from pathlib import Path

from gripline._arguments import RunningSession
from gripline._tui import need_terminal, run_tui


def main(session: RunningSession = None) -> int:
    """Rejoin or watch the running recording."""
    from acquisition.ipc import connect

    with connect(session) as client:
        need_terminal("`gripline status` reports on a recording without one.")
        recorded = client.greeting.session
        return run_tui(recorded.parent if recorded else Path(), client)
