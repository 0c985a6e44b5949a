"""What follows from a recording: a first look for the motor point, and the analysis at its end."""

from acquisition.link.messages import Greeting, View
from protocols.errors import GriplineError
from tui import routes
from tui.dialogs.ask import Ask
from tui.dialogs.notice import Notice
from tui.dialogs.waiting import wait_for
from tui.page import Page
from tui.results.flow import show_analysis
from tui.tasks.child import Task


async def conclude(screen: Page, greeting: Greeting, outcome: View | GriplineError) -> None:
    """Leave the live screen, say how the recording ended, and analyse a guided session."""
    app, session = screen.app, greeting.session
    unsent = app.screen.unsent if isinstance(app.screen, Ask) else ""
    while screen in app.screen_stack:
        await app.pop_screen()
    if unsent:
        await app.push_screen_wait(Notice("The recording ended before this was stored", unsent))
    if isinstance(outcome, GriplineError):
        app.post_message(routes.Farewell(str(outcome)))
        raise outcome
    ending = outcome.ending
    assert ending
    if session:
        app.post_message(routes.Farewell(f"Sealed {session}." if ending.sealed else ending.error))
    if ending.error or ending.warnings:
        heading = "The session is sealed" if ending.sealed else "The recording has ended"
        text = "\n\n".join(filter(None, (ending.error, *ending.warnings)))
        await app.push_screen_wait(Notice(heading, text, grave=True))
    if session and ending.sealed and greeting.attended and greeting.force and outcome.grips:
        await show_analysis(app, session, "default", heading=f"Sealed {session.name}. Analysing")
    elif session and ending.sealed:
        screen.tell(f"Sealed {session.name}.")


async def locate(screen: Page, greeting: Greeting) -> None:
    task: Task[list[str]] = Task("locate", {"session": str(greeting.session)}, list)
    if sentences := await wait_for(screen.app, "Looking for the motor point", task):
        screen.app.push_screen(Notice("Motor point, from the last grip", "\n\n".join(sentences)))
