"""Windows shells hand `*.csv` over as it is, so commands that take many files expand it."""

import glob
from collections.abc import Iterable
from pathlib import Path


def expand_wildcards(paths: Iterable[Path]) -> list[Path]:
    """A pattern that matches nothing stays, to be reported as the missing file that it is."""
    return [found for path in paths for found in _matches(path) or [path]]


def _matches(path: Path) -> list[Path]:
    if not set("*?").intersection(str(path)) or path.exists():
        return []
    pattern = str(path).replace("[", "[[]")
    return sorted(map(Path, glob.glob(pattern)))  # noqa: PTH207 - Path.glob takes no absolute one
