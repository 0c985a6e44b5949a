"""Going back to a recording: one that still runs, was interrupted or was ended early."""

import asyncio
from pathlib import Path

from acquisition.ipc import connect
from acquisition.service.launching import launch
from acquisition.service.planning import resuming_job
from processing.results.outdated import mark_outdated_reports
from protocols.base.text import clock
from store.archive import summarise
from store.session import recover
from tui.dialogs.choice import ChoiceDialog
from tui.dialogs.message import MessageDialog
from tui.screens import routes
from tui.screens.archive.starting import show_launched
from tui.screens.base import BaseScreen

_CARRY_ON = "Carry on with the protocol, in a new segment"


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


async def offer_to_resume(screen: BaseScreen, session: Path) -> None:
    """For a session that is sealed, but was ended before its last step."""
    intro = (
        f"{session}\n\nRecording begins at once, at the first unfinished step. The earlier samples "
        "stay as they are. If the sensors were taken off since, start a new session instead."
    )
    options = {"resume": _CARRY_ON, "later": "Leave it as it is"}
    if await screen.app.push_screen_wait(ChoiceDialog("Carry on", intro, options)) == "resume":
        await _resume(screen, session)


async def offer_recovery(screen: BaseScreen, session: Path) -> bool:
    """Whether the recording was carried on."""
    summary = await asyncio.to_thread(summarise, session)
    options = {"resume": _CARRY_ON} if summary.protocol else {}
    options |= {"seal": "Seal it as it is", "later": "Leave it for now"}
    whose = f" of subject {summary.subject}" if summary.subject else ""
    intro = f"{session}\n\nThis recording{whose} stopped after {clock(summary.duration_s)}. "
    dialog = ChoiceDialog(
        "A recording was interrupted", intro + "All that it saved is safe.", options
    )
    match await screen.app.push_screen_wait(dialog):
        case "resume":
            await _resume(screen, session)
            return True
        case "seal":
            screen.toast("Sealing…")
            sealed = await asyncio.to_thread(recover, session)
            warnings = (*sealed.warnings, *mark_outdated_reports(session)) if sealed else ()
            screen.post_message(routes.ExitMessage(f"Sealed {session}."))
            screen.app.push_screen(
                MessageDialog("Recovered", f"{session} is sealed.", warnings=warnings)
            )
    return False


async def _resume(screen: BaseScreen, session: Path) -> None:
    screen.toast("Starting the recorder…")
    show_launched(screen, await asyncio.to_thread(lambda: launch(resuming_job(session))))
