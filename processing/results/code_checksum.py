"""A checksum of the code that results depend on. The version number rarely moves, and this does."""

import hashlib
import os
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_FOLDERS = ("processing", "protocols", "store")
_SUFFIXES = (".py", ".css", ".jinja", ".toml", ".txt")


@cache
def code_checksum(root: Path = _ROOT) -> str:
    """The same for the same source files, wherever they lie and whatever their line endings."""
    files = {}
    for top in _FOLDERS:
        for folder, below, names in os.walk(root / top):
            below[:] = filter(_is_source_name, below)
            for path in (Path(folder, name) for name in names if name.endswith(_SUFFIXES)):
                if _is_source_name(path.name):
                    files[path.relative_to(root).as_posix()] = path
    digest = hashlib.sha256()
    for name in sorted(files):
        text = files[name].read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name}\0{len(text)}\0".encode() + text)
    return digest.hexdigest()


def _is_source_name(name: str) -> bool:
    """Not what Python, an editor or a file manager leaves beside the source."""
    return not name.startswith(".") and name != "__pycache__"
