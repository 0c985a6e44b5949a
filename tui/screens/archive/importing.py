"""Importing: name the files, see what was found in them, correct it, and write the session."""

import re
from pathlib import Path
from typing import Any

from protocols.base.errors import GriplineError
from protocols.base.text import counted
from protocols.fields import FormField
from tui.dialogs.form import FormDialog, FormValues, as_typed, choice_field, text_field
from tui.dialogs.message import MessageDialog
from tui.dialogs.paths import PathSuggester, files_named
from tui.dialogs.progress import run_with_progress
from tui.screens.base import BaseScreen
from tui.tasks.parent import BackgroundTask
from tui.widgets.text import to_width

_COLUMNS_SHOWN, _COLUMNS_TO_CHOOSE_FROM = 3, 6
_RANKS = {"emg": 1, "time": 2, None: 3}
_AS_FOUND, _SHOW = "as found", "show all"
# A field's id is its flag in `gripline import`, and its label shows that word: messages name it.
_USUAL = (
    FormField(id="subject", label="Subject code"),
    FormField(id="emg", label="EMG columns, as 2-4"),
    FormField(id="force", label="Force column"),
    FormField(id="rate", label="Rate", unit="Hz", type="number"),
    FormField(id="layout", label="Layout, as 3x3 or ring"),
)
_FURTHER = (
    FormField(id="emg-unit", label="EMG unit, as mV"),
    FormField(id="force-unit", label="Force unit, as N"),
    FormField(id="aux", label="Aux columns"),
    FormField(id="time", label="Time column, or none"),
    choice_field("time-unit", "Time unit", (_AS_FOUND, "s", "ms", "us", "ns", "min")),
    choice_field("signal", "Signal", (_AS_FOUND, "raw", "envelope")),
    FormField(id="split", label="Split: column, marks, pauses"),
    FormField(id="mvc", label="MVC trials, as 1,2"),
    FormField(id="rest", label="Rest trials"),
    FormField(id="condition", label="Conditions, as a=x:1; a=y:2"),
    FormField(id="table", label="Table"),
    choice_field("epoch-axis", "Epoch axis", (_AS_FOUND, "1", "2", "3", "none")),
    choice_field(
        "separator", "Separator", (_AS_FOUND, "comma", "semicolon", "tab", "space", "pipe")
    ),
    choice_field("decimal", "Decimal mark", (_AS_FOUND, "point", "comma")),
    FormField(id="encoding", label="Encoding"),
)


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
    try:
        if not (previews := await run_with_progress(app, "Reading the first file", looking)):
            return
        intro = _preview_text(previews[0], len(files))
        flags = _flags_in(" ".join([previews[0]["problem"] or "", *previews[0]["warnings"]]))
    except GriplineError as error:
        if not (flags := _flags_in(intro := str(error))):
            raise
    typed = {"out": f"{Path(files[0]).stem}.h5"}
    while answers := await app.push_screen_wait(
        FormDialog("Import", intro, _fields(typed, flags), as_typed)
    ):
        typed, out = (
            {key: text for key, text in answers.items() if text != _AS_FOUND},
            folder / answers["out"],
        )
        if answers.get("more") == _SHOW:
            flags = {field.id for field in _FURTHER}
            continue
        arguments = {"files": files, "out": str(out), "asked": typed}
        task = BackgroundTask[list[str]]("import_", arguments, list)
        try:
            warnings = await run_with_progress(app, f"Importing into {out.name}", task)
        except GriplineError as error:
            # Back to the form, which still holds what was typed, and now has what is asked for.
            await app.push_screen_wait(MessageDialog("Not imported", str(error), alarming=True))
            flags |= _flags_in(str(error))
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
    choosing = {"emg", "force"} & _flags_in(preview["problem"] or "")
    count = _COLUMNS_TO_CHOOSE_FROM if choosing else _COLUMNS_SHOWN
    shown = sorted(columns[:count], key=lambda column: column["number"])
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


def _flags_in(message: str) -> set[str]:
    return set(re.findall(r"--([a-z-]+[a-z])", message))


def _fields(typed: FormValues, flags: set[str]) -> list[FormField]:
    """The usual fields, and those of the further ones whose flags a message has named."""
    further = [field for field in _FURTHER if field.id in flags]
    fields = [text_field("out", "Session file"), *_USUAL, *further]
    fields = [field.model_copy(update={"default": typed.get(field.id) or None}) for field in fields]
    more = choice_field("more", "More choices", ("no", _SHOW))
    return fields if len(further) == len(_FURTHER) else [*fields, more]
