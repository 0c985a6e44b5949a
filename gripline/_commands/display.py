"""`gripline display`."""

from gripline._arguments import RunningSession
from gripline._output.console import say
from gripline._tui import need_terminal


def main(session: RunningSession = None, *, bell: bool = False) -> int:
    """Show the subject's screen: the cue, the force and its target.

    Run it in any other terminal while a session is recorded. No key steers. Ctrl+C closes it.

    Parameters
    ----------
    bell
        Ring this terminal's bell at go and stop.
    """
    from acquisition.ipc import connect

    with connect(session) as client:
        need_terminal("`gripline status` reports on a recording without one.")
        from tui.display_app import DisplayApp

        app = DisplayApp(client, bell=bell)
        if error := app.run():
            raise error
        say("The recording has ended." if app.saw_the_end else "The recording goes on.")
    return app.return_code or 0
