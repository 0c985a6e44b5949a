"""Going back to a recording: one that still runs, or one that was interrupted."""

import asyncio
from pathlib import Path

from acquisition.ipc import connect
from acquisition.service.launching import launch
from acquisition.service.planning import resuming_job
from protocols.base.text import clock
from store.archive import summarise
from store.session import recover
from tui.dialogs.choice import ChoiceDialog
from tui.dialogs.message import MessageDialog
from tui.screens import routes
from tui.screens.archive.starting import show_launched
from tui.screens.base import BaseScreen


async def rejoin(screen: BaseScreen, session: Path) -> None:
    screen.post_message(routes.ShowLive(await asyncio.to_thread(connect, session)))


async def rejoin_one_of(screen: BaseScreen, sessions: list[Path]) -> None:
    chosen: str | None = str(sessions[0])
    if len(sessions) > 1:
        options = {str(session): str(session) for session in sessions}
        chosen = await screen.app.push_screen_wait(
            ChoiceDialog("Rejoin", "These are recording.", options)
        )
    if chosen:
        await rejoin(screen, Path(chosen))


async def offer_recovery(screen: BaseScreen, session: Path) -> None:
    summary = await asyncio.to_thread(summarise, session)
    options = {"resume": "Carry on with the protocol, in a new segment"} if summary.protocol else {}
    options |= {"seal": "Seal it as it is", "later": "Leave it for now"}
    whose = f" of subject {summary.subject}" if summary.subject else ""
    intro = f"{session}\n\nThis recording{whose} stopped after {clock(summary.duration_s)}. "
    dialog = ChoiceDialog(
        "A recording was interrupted", intro + "All that it saved is safe.", options
    )
    match await screen.app.push_screen_wait(dialog):
        case "resume":
            screen.toast("Starting the recorder…")
            show_launched(screen, await asyncio.to_thread(lambda: launch(resuming_job(session))))
        case "seal":
            screen.toast("Sealing…")
            sealed = await asyncio.to_thread(recover, session)
            warnings = sealed.warnings if sealed else ()
            screen.app.push_screen(
                MessageDialog("Recovered", f"{session} is sealed.", warnings=warnings)
            )
