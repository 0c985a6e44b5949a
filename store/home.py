"""The user's private folder: running recorders, calibrations, remembered answers and caches."""

import os
from pathlib import Path

from platformdirs import user_state_path


def private_folder(name: str) -> Path:
    """A folder that only this user can enter. `GRIPLINE_HOME` moves them all.

    It is not under `XDG_RUNTIME_DIR`, which vanishes at the last logout while a recorder runs on.
    """
    home = Path(os.environ.get("GRIPLINE_HOME") or user_state_path("gripline", appauthor=False))
    folder = home.absolute() / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.chmod(0o700)
    return folder
