"""`gripline attach`."""

from pathlib import Path

from gripline._options import RunningSession
from gripline._screens import need_terminal, show


def main(session: RunningSession = None) -> int:
    """Rejoin or watch the running recording."""
    from acquisition.link.client import connect

    with connect(session) as client:
        need_terminal("`gripline status` reports on a recording without one.")
        recorded = client.greeting.session
        return show(recorded.parent if recorded else Path(), client)
