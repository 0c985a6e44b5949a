"""Importing: name the files, see what was found in them, correct it, and write the session."""

from pathlib import Path
from typing import Any

from protocols.base.errors import GriplineError
from protocols.base.text import counted
from protocols.fields import FormField
from tui.dialogs.form import FormDialog, FormValues, as_typed, text_field
from tui.dialogs.message import MessageDialog
from tui.dialogs.paths import PathSuggester, files_named
from tui.dialogs.progress import run_with_progress
from tui.screens.base import BaseScreen
from tui.tasks.parent import BackgroundTask
from tui.widgets.text import to_width

_COLUMNS_SHOWN = 6
_RANKS = {"emg": 1, "time": 2, None: 3}


async def import_session(screen: BaseScreen, folder: Path) -> None:
    app = screen.app
    intro = "One file, or several such as s01_*.csv. Each becomes a trial. → completes a name."
    naming = FormDialog(
        "Import", intro, [text_field("files", "Files")], _find_files, {"files": PathSuggester()}
    )
    files = await app.push_screen_wait(naming)
    if not files:
        return
    looking = BackgroundTask[list[Any]]("preview", {"files": files[:1], "asked": {}}, list)
    previews = await run_with_progress(app, "Reading the first file", looking)
    if not previews:
        return
    found, typed = _preview_text(previews[0], len(files)), {"out": f"{Path(files[0]).stem}.h5"}
    while answers := await app.push_screen_wait(
        FormDialog("Import", found, _fields(typed), as_typed)
    ):
        typed, out = answers, folder / answers["out"]
        arguments = {"files": files, "out": str(out), "asked": typed}
        task = BackgroundTask[list[str]]("import_", arguments, list)
        try:
            warnings = await run_with_progress(app, f"Importing into {out.name}", task)
        except GriplineError as error:
            # Back to the form, which still holds what was typed.
            await app.push_screen_wait(MessageDialog("Not imported", str(error), alarming=True))
            continue
        if warnings is not None:
            app.push_screen(MessageDialog("Imported", str(out), warnings=warnings))
        return


async def _find_files(typed: FormValues) -> list[str]:
    if files := files_named(typed["files"]):
        return [str(file.absolute()) for file in files]
    raise GriplineError("No file has that name.")


def _preview_text(preview: dict[str, Any], files: int) -> str:
    """If not all columns fit, those that matter most are shown."""
    columns = sorted(preview["columns"], key=lambda column: _RANKS.get(column["role"], 0))
    shown = sorted(columns[:_COLUMNS_SHOWN], key=lambda column: column["number"])
    if not preview["problem"]:
        shown = [column for column in shown if column["role"]]
    rate = f", {preview['rate_hz']:.6g} Hz" if preview["rate_hz"] else ""
    rows = [
        f"{counted(files, 'file')}: {preview['format']}, {counted(len(columns), 'column')}{rate}"
    ]
    rows += [
        f"{c['number']:>4} {c['role'] or '–':9} {to_width(c['name'], 44, 'end')} {c['unit'][:10]}"
        for c in shown
    ]
    sensors = sum(column["role"] == "emg" for column in columns)
    verdict = f"{counted(sensors, 'EMG channel')} in all. Empty fields take what was found."
    return "\n".join([*rows, preview["problem"] or verdict])


def _fields(typed: FormValues) -> list[FormField]:
    def optional(key: str, label: str) -> FormField:
        return text_field(key, label, typed.get(key, ""), required=False)

    return [
        text_field("out", "Session file", typed["out"]),
        optional("subject", "Subject code"),
        optional("emg", "EMG columns, as 2-4"),
        optional("force", "Force column"),
        FormField(
            id="rate", label="Rate", unit="Hz", type="number", default=typed.get("rate") or None
        ),
        optional("layout", "Layout, as 3x3"),
    ]
