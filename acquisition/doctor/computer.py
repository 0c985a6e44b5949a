"""The computer that would record: its disk, its terminal and its logins."""

import os
import shutil
import sys
import tempfile
from io import FileIO
from pathlib import Path

from acquisition.doctor.diagnosis import Diagnosis
from acquisition.logout import logout_warning
from protocols.base.text import counted, roughly
from protocols.rigs.rig import Rig
from store.files import cannot_lock, try_lock
from store.samples import SAMPLE_TYPE

_LEAST_COLUMNS, _LEAST_LINES = 80, 24
_SHORTEST_S, _COMFORTABLE_S = 60, 2 * 3600


def check_disk(folder: Path, rig: Rig) -> Diagnosis:
    # While a session is sealed, its journal and its file both hold every sample.
    room = _check_room("disk", folder, rig, copies=2)
    if room.status == "problem":
        return room
    try:
        with tempfile.TemporaryFile(dir=_nearest_existing(folder), buffering=0) as probe:
            try_lock(FileIO(probe.fileno(), "r+", closefd=False))
    except OSError as error:
        return room.model_copy(
            update={"status": "problem", "text": str(cannot_lock(folder, error))}
        )
    return room


def check_backup(rig: Rig) -> Diagnosis:
    """Never a problem: a session is recorded and sealed even if its copy cannot be made."""
    folder = Path(rig.backup_folder).expanduser()
    if not os.path.lexists(folder):
        text = f"The backup folder {folder} does not exist. Make it, or mount its drive."
        return Diagnosis(check="backup", status="warning", text=text)
    room = _check_room("backup", folder, rig, copies=1)
    return room if room.status == "ok" else room.model_copy(update={"status": "warning"})


def _check_room(check: str, folder: Path, rig: Rig, *, copies: int) -> Diagnosis:
    """`copies` is how many copies of the samples this disk must hold at once."""
    folder = folder.expanduser().absolute()
    try:
        existing = _nearest_existing(folder)
        with tempfile.TemporaryFile(dir=existing) as probe:
            probe.write(b"gripline")
            probe.flush()
            os.fsync(probe.fileno())
        free = shutil.disk_usage(existing).free
    except (OSError, StopIteration) as error:
        reason = error.strerror if isinstance(error, OSError) else "there is no such drive"
        text = f"Cannot write in {folder}: {reason}. Choose another folder."
        return Diagnosis(check=check, status="problem", text=text)
    channels = len(rig.inputs)
    room_s = free / (copies * channels * rig.rate_hz * SAMPLE_TYPE.itemsize)
    text = (
        f"{free / 1e9:,.1f} GB free in {folder}: room for {roughly(room_s)} of "
        f"{counted(channels, 'channel')} at {rig.rate_hz:g} Hz."
    )
    enough = room_s >= _COMFORTABLE_S
    return Diagnosis(
        check=check,
        status="ok" if enough else "warning" if room_s >= _SHORTEST_S else "problem",
        text=text if enough else f"{text} Free some space, or choose another folder.",
        facts={"folder": str(folder), "free_bytes": free, "room_s": int(room_s)},
    )


def _nearest_existing(folder: Path) -> Path:
    """Recording makes the folders that it needs."""
    folder = folder.expanduser().absolute()
    return next(path for path in (folder, *folder.parents) if path.exists())


def check_terminal() -> Diagnosis:
    if not sys.stdout.isatty():
        text = "The output is not a terminal. Only guided sessions need one (over SSH: `ssh -t`)."
        return Diagnosis(check="terminal", status="skipped", text=text)
    columns, lines = shutil.get_terminal_size()
    advice = []
    if columns < _LEAST_COLUMNS or lines < _LEAST_LINES:
        advice.append(f"Enlarge it to at least {_LEAST_COLUMNS}×{_LEAST_LINES}.")
    if not sys.stdout.encoding.lower().startswith("utf"):
        setting = "PYTHONUTF8=1" if sys.platform == "win32" else "LANG=C.UTF-8"
        advice.append(f"Plots need UTF-8: set {setting}.")
    if os.environ.get("TERM") == "dumb":
        advice.append("TERM is 'dumb', which cannot draw screens: set TERM=xterm-256color.")
    return Diagnosis(
        check="terminal",
        status="warning" if advice else "ok",
        text=" ".join([f"{columns}×{lines}, {sys.stdout.encoding}.", *advice]),
        facts={"columns": columns, "lines": lines, "encoding": sys.stdout.encoding},
    )


def check_logout() -> Diagnosis:
    if warning := logout_warning():
        return Diagnosis(check="logout", status="warning", text=warning)
    if sys.platform == "win32":
        text = (
            "Signing out of Windows ends a recording: lock the screen instead. "
            "Over SSH, record with `--detach`."
        )
        return Diagnosis(check="logout", status="warning", text=text)
    text = "Nothing was found that would end a recording at logout."
    return Diagnosis(check="logout", status="ok", text=text)
