"""Writing a session in another format."""

from pathlib import Path
from typing import Any

from textual.app import App

from store.exporters.exporting import FORMATS
from tui.dialogs.ask import Ask, as_typed, choice_field, text_field
from tui.dialogs.notice import Notice
from tui.dialogs.paths import PathSuggester
from tui.dialogs.waiting import wait_for
from tui.tasks.child import Task


async def export(app: App[Any], session: Path) -> None:
    fields = [
        choice_field("kind", "Format", list(FORMATS)),
        text_field("out", "File or folder", required=False),
    ]
    intro = "With no place given, it goes beside the session. Nothing is overwritten."
    dialog = Ask(f"Export {session.name}", intro, fields, as_typed, {"out": PathSuggester()})
    if typed := await app.push_screen_wait(dialog):
        task: Task[list[str]] = Task("export", {"session": str(session), **typed}, list)
        if done := await wait_for(app, f"Exporting {session.name}", task):
            app.push_screen(Notice("Exported", done[0], [("!", warning) for warning in done[1:]]))
