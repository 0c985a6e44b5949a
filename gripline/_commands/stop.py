"""`gripline stop`."""

from gripline._arguments import RunningSession
from gripline._output.console import JsonFlag


def main(session: RunningSession = None, *, json: JsonFlag = False) -> None:
    """End the running recording, and wait until it is sealed."""
    from acquisition.ipc import Command, connect
    from gripline._output.recording import say_ending

    with connect(session) as client:
        client.send(Command(verb="stop", text="ended with `gripline stop`"))
        view = client.wait_until(lambda view: view.ending is not None)
    say_ending(client.greeting, view, json=json)
