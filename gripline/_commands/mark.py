"""`gripline mark`."""

from gripline._arguments import FreeText, RunningSession
from gripline._output.console import JsonFlag, say, say_json
from protocols.base.text import clock, printable


def main(text: FreeText, /, *, session: RunningSession = None, json: JsonFlag = False) -> None:
    """Mark this moment in the running recording.

    Parameters
    ----------
    text
        What happened.
    """
    from acquisition.ipc import Command, connect

    with connect(session) as client:
        view = client.send(Command(verb="mark", text=printable(text)))
    if json:
        say_json({"session": str(client.greeting.session), "sample": view.samples, "text": text})
    else:
        say(f"Marked at {clock(view.samples / client.greeting.rate_hz)}.")
