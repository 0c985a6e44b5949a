"""Starting a guided session or the monitor: what to run, on which rig, from which source."""

import asyncio
import json
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from acquisition.job import Job
from acquisition.service.launching import Launched, launch
from acquisition.service.planning import plan_job
from acquisition.sources.table import SOURCES
from protocols.base.errors import GriplineError
from protocols.base.toml_files import Catalog, read_text
from protocols.fields import FormField
from protocols.protocol import DEFAULT_PROTOCOL, PROTOCOLS
from protocols.rigs.rig import RIGS
from store.archive import SessionSummary
from store.files import new_session_path
from store.files.home import private_folder
from tui.dialogs.form import FormDialog, FormValues, choice_field, text_field
from tui.screens import routes
from tui.screens.base import BaseScreen

_PROTOCOLS_RIG = "the protocol's"
_MAX_FILES = 50


async def start_session(screen: BaseScreen, folder: Path, chosen: SessionSummary | None) -> None:
    last = _last_choices()
    protocols, rigs = _file_choices(PROTOCOLS, folder), _file_choices(RIGS, folder)
    fields = [
        choice_field("protocol", "Protocol", protocols, last.get("protocol", DEFAULT_PROTOCOL)),
        choice_field("rig", "Rig", [_PROTOCOLS_RIG, *rigs], last.get("rig", "")),
        *_source_fields(chosen, last),
    ]
    intro = "Recording begins at once. Protocol and rig files in this folder are offered too."
    dialog = FormDialog("New session", intro, fields, partial(_launch, folder, chosen))
    show_launched(screen, await screen.app.push_screen_wait(dialog))


async def start_monitor(screen: BaseScreen, folder: Path, chosen: SessionSummary | None) -> None:
    last = _last_choices()
    rigs = sorted(_file_choices(RIGS, folder), key=lambda name: name != "line3")
    fields = [choice_field("rig", "Rig", rigs, last.get("rig", "")), *_source_fields(chosen, last)]
    intro = "The traces and the quality checks, with nothing recorded."
    dialog = FormDialog("Monitor", intro, fields, partial(_launch, folder, chosen))
    show_launched(screen, await screen.app.push_screen_wait(dialog))


def show_launched(screen: BaseScreen, launched: Launched | None) -> None:
    if launched and launched.warning:
        screen.toast(launched.warning, warning=True)
    if launched and launched.client:
        screen.post_message(routes.ShowLive(launched.client))


async def _launch(folder: Path, chosen: SessionSummary | None, typed: FormValues) -> Launched:
    launched = await asyncio.to_thread(lambda: launch(_job(typed, folder, chosen)))
    with suppress(OSError):
        _choices_path().write_text(json.dumps(_last_choices() | typed), encoding="utf-8")
    return launched


def _job(typed: FormValues, folder: Path, chosen: SessionSummary | None) -> Job:
    def named(key: str) -> str | None:
        name = typed.get(key, _PROTOCOLS_RIG)
        if name == _PROTOCOLS_RIG:
            return None
        return str(folder / name) if name.endswith(".toml") else name

    guided = "protocol" in typed
    return plan_job(
        new_session_path(folder) if guided else None,
        source=_source(typed, chosen),
        rig=named("rig"),
        protocol=named("protocol"),
        attended=guided,
    )


def _source_fields(chosen: SessionSummary | None, last: dict[str, str]) -> list[FormField]:
    """A replay plays the chosen session. Any other source's argument is typed."""
    sources = [name for name, kind in SOURCES.items() if not kind.prerecorded]
    needs = [SOURCES[name].argument.lower() for name in sources if SOURCES[name].argument]
    label = f"{' or '.join(needs).capitalize()}, if any"
    if chosen and chosen.state == "sealed":
        sources.append(f"replay {Path(chosen.path).name}")
    return [
        choice_field("source", "Source", sources, last.get("source", "")),
        text_field("argument", label, last.get("argument", ""), required=False),
    ]


def _source(typed: FormValues, chosen: SessionSummary | None) -> str:
    name = typed["source"]
    if chosen and name.startswith("replay"):
        return f"replay:{chosen.path}"
    if not SOURCES[name].argument:
        return name
    if not (argument := typed.get("argument", "").strip()):
        raise GriplineError(f"Type the {SOURCES[name].argument.lower()} for the source {name}.")
    return f"{name}:{argument}"


def _file_choices(catalog: Catalog[Any], folder: Path) -> list[str]:
    """The shipped files, and the folder's own that hold a key which only this kind has.

    One with a mistake in it is offered too, so that choosing it names the mistake.
    """
    keys = ("[[steps]]",) if catalog is PROTOCOLS else ("[layout]", "[serial]", "[emg]")
    own = []
    for path in sorted(folder.glob("*.toml"))[:_MAX_FILES]:
        with suppress(GriplineError):
            text = read_text(path)
            if any(key in text for key in keys):
                own.append(path.name)
    return [*own, *catalog.names()]


def _choices_path() -> Path:
    return private_folder("tui") / "last-session.json"


def _last_choices() -> dict[str, str]:
    try:
        return dict(json.loads(_choices_path().read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
