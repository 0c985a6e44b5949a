"""Analysis from the live screen: locating the motor point, and the results at the end."""

from pathlib import Path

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

_RECIPE = "default"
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
    analyzes = ending.sealed and greeting.attended and greeting.force and outcome.grips
    warnings = ending.warnings
    if session and analyzes and warnings:
        warnings = _not_about_report(warnings, session)
    if ending.error or warnings:
        heading = "The session is sealed" if ending.sealed else "The recording has ended"
        text = "\n\n".join(filter(None, (ending.error, *warnings)))
        await app.push_screen_wait(MessageDialog(heading, text, alarming=True))
    if session and analyzes:
        await show_analysis(app, session, _RECIPE, heading=f"Sealed {session.name}. Analyzing")
    elif session and ending.sealed:
        screen.toast(f"Sealed {session.name}.")


async def locate(screen: BaseScreen, greeting: Greeting) -> None:
    task = BackgroundTask[list[str]]("locate", {"session": str(greeting.session)}, list)
    if sentences := await run_with_progress(screen.app, "Looking for the motor point", task):
        screen.app.push_screen(
            MessageDialog("Motor point, from the last grip", "\n\n".join([*sentences, _IF_MOVED]))
        )


def _not_about_report(warnings: tuple[str, ...], session: Path) -> tuple[str, ...]:
    """The report of a resumed session is outdated, but it is about to be made again."""
    from processing.results.file import REPORT_NAME, results_folder

    report = (results_folder(session, _RECIPE) / REPORT_NAME).resolve()
    return tuple(text for text in warnings if not text.startswith(f"{report} "))
