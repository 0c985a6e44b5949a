"""Analysis from the live screen: locating the motor point, and the results at the end."""

from acquisition.ipc import Greeting, RecorderGone, View
from protocols.base.errors import GriplineError
from store.files import has_journal
from tui.dialogs.form import FormDialog
from tui.dialogs.message import MessageDialog
from tui.dialogs.progress import run_with_progress
from tui.screens import routes
from tui.screens.base import BaseScreen
from tui.screens.results.analyzing import show_analysis
from tui.tasks.parent import BackgroundTask

_IF_MOVED = "If you move the sensors, close this and press o, so that the move is logged."


async def show_ending(
    screen: BaseScreen, greeting: Greeting, outcome: View | GriplineError
) -> None:
    """Leave the live screen, say how the recording ended, and analyze a guided session."""
    app, session = screen.app, greeting.session
    unsent_text = app.screen.unsent_text if isinstance(app.screen, FormDialog) else ""
    while screen in app.screen_stack:
        await app.pop_screen()
    if unsent_text:
        await app.push_screen_wait(
            MessageDialog("The recording ended before this was stored", unsent_text)
        )
    if isinstance(outcome, GriplineError):
        app.post_message(routes.ExitMessage(str(outcome)))
        if isinstance(outcome, RecorderGone) and session and has_journal(session):
            return  # The archive now offers to carry on.
        raise outcome
    ending = outcome.ending
    assert ending
    if session:
        app.post_message(
            routes.ExitMessage(f"Sealed {session}." if ending.sealed else ending.error)
        )
    if ending.error or ending.warnings:
        heading = "The session is sealed" if ending.sealed else "The recording has ended"
        text = "\n\n".join(filter(None, (ending.error, *ending.warnings)))
        await app.push_screen_wait(MessageDialog(heading, text, alarming=True))
    if session and ending.sealed and greeting.attended and greeting.force and outcome.grips:
        await show_analysis(app, session, "default", heading=f"Sealed {session.name}. Analyzing")
    elif session and ending.sealed:
        screen.toast(f"Sealed {session.name}.")


async def locate(screen: BaseScreen, greeting: Greeting) -> None:
    task = BackgroundTask[list[str]]("locate", {"session": str(greeting.session)}, list)
    if sentences := await run_with_progress(screen.app, "Looking for the motor point", task):
        screen.app.push_screen(
            MessageDialog("Motor point, from the last grip", "\n\n".join([*sentences, _IF_MOVED]))
        )
