"""`gripline status`."""

from pathlib import Path

from gripline._output.console import JsonFlag, say, say_json


def main(session: Path | None = None, *, json: JsonFlag = False) -> None:
    """Show the running recordings. Exits 1 if there is none.

    Parameters
    ----------
    session
        Show only this one.
    """
    from acquisition.ipc import Client, connect, nothing_running, running
    from gripline._output.recording import status_json, status_text

    clients = [connect(session)] if session else [Client(listing) for listing in running()]
    if not clients:
        raise nothing_running()
    for client in clients:
        with client:
            greeting, view = client.greeting, client.view()
        if json:
            say_json(status_json(greeting, view))
            continue
        say(f"{greeting.session} (process {greeting.pid})")
        say(f"  {status_text(greeting, view)}")
        for warning in (*view.notices, *(alarm.text for alarm in view.alarms)):
            say(f"  ! {warning}")
