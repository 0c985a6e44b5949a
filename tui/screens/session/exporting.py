"""Writing a session in another format."""

from pathlib import Path
from typing import Any

from textual.app import App

from store.exporters import FORMATS
from tui.dialogs.form import FormDialog, as_typed, choice_field, text_field
from tui.dialogs.message import MessageDialog
from tui.dialogs.paths import PathSuggester
from tui.dialogs.progress import run_with_progress
from tui.tasks.parent import BackgroundTask


async def export(app: App[Any], session: Path) -> None:
    fields = [
        choice_field("kind", "Format", list(FORMATS)),
        text_field("out", "File or folder", required=False),
    ]
    intro = "With no place given, it goes beside the session. Nothing is overwritten."
    dialog = FormDialog(f"Export {session.name}", intro, fields, as_typed, {"out": PathSuggester()})
    if typed := await app.push_screen_wait(dialog):
        task = BackgroundTask[list[str]]("export", {"session": str(session), **typed}, list)
        if done := await run_with_progress(app, f"Exporting {session.name}", task):
            app.push_screen(MessageDialog("Exported", done[0], warnings=done[1:]))
