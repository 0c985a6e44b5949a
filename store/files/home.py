"""The user's private folder: running recorders, calibrations, remembered answers and caches."""

import os
import sys
import tempfile
from pathlib import Path

from platformdirs import user_state_path

from protocols.base.errors import GriplineError


def private_folder(name: str) -> Path:
    """A folder that only this user can enter. `GRIPLINE_HOME` moves them all.

    It is not under `XDG_RUNTIME_DIR`, which vanishes at the last logout while a recorder runs on.
    """
    home = Path(os.environ.get("GRIPLINE_HOME") or user_state_path("gripline", appauthor=False))
    try:
        return _made_private(home.absolute() / name)
    except OSError:
        # A service account may have no home to write in, and must still be able to record.
        return _made_private(private_temporary_folder() / name)


def private_temporary_folder() -> Path:
    """The same for this user every time, and short enough to hold a socket."""
    if sys.platform == "win32":
        return _made_private(Path(tempfile.gettempdir()) / "gripline")
    folder = Path("/tmp") / f"gripline-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.is_symlink() or folder.stat().st_uid != os.getuid():
        raise GriplineError(f"{folder} belongs to another user. Set GRIPLINE_HOME to a short path.")
    return _made_private(folder)


def _made_private(folder: Path) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.chmod(0o700)
    return folder
