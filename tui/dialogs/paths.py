"""Completing a path as it is typed. The right arrow takes the suggestion."""

import glob
import os
from itertools import islice
from pathlib import Path

from textual.suggester import Suggester

_MAX_COMPARED = 2000


class PathSuggester(Suggester):
    def __init__(self) -> None:
        super().__init__(use_cache=False, case_sensitive=True)

    async def get_suggestion(self, value: str) -> str | None:
        typed = os.path.expanduser(value)  # noqa: PTH111 - a Path would drop a trailing slash
        matches = list(islice(glob.iglob(glob.escape(typed) + "*"), _MAX_COMPARED))  # noqa: PTH207
        shared = os.path.commonprefix(matches)  # noqa: RUF071 - a part of a name is wanted
        slash = os.sep if len(matches) == 1 and Path(shared).is_dir() else ""
        return value + shared[len(typed) :] + slash if matches else None


def files_named(pattern: str) -> list[Path]:
    """The file with exactly that name, or else those that match it as a pattern."""
    path = Path(pattern).expanduser()
    if path.is_file():
        return [path]
    return sorted(Path(match) for match in glob.glob(str(path)) if Path(match).is_file())  # noqa: PTH207
