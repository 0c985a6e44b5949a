"""What was read from the files of an archive, kept in the user's folder until a file changes."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from store.files.atomic import atomic_file
from store.files.home import private_folder

Value = TypeVar("Value")
Stamp = tuple[int, int, int]
"""A file's size, modification time and inode."""


class FileCache(Generic[Value]):
    """`name` tells one kind of value from another. Change it whenever the values gain a field."""

    def __init__(self, name: str, folder: Path, kind: type[Value]) -> None:
        digest = hashlib.sha256(bytes(folder)).hexdigest()[:16]
        self._path = private_folder("archives") / f"{digest}-{name}.json"
        entry: Any = tuple.__class_getitem__((Stamp, kind))
        self._form = TypeAdapter[dict[str, tuple[Stamp, Value]]](dict[str, entry])
        self._used: dict[str, tuple[Stamp, Value]] = {}
        try:
            self._stored = self._form.validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            self._stored = {}

    def get(
        self, path: Path, read: Callable[[Path], Value], keep: Callable[[Value], bool]
    ) -> Value:
        """The kept value, or else what `read` gives, which is kept if `keep` says so."""
        stamp, known = _stamp(path), self._stored.get(str(path))
        value = known[1] if known and known[0] == stamp else read(path)
        if stamp and keep(value):
            self._used[str(path)] = stamp, value
        return value

    def save(self) -> None:
        """Keep just the values that were asked for."""
        if self._used != self._stored:
            # A cache only saves time, so it may fail. A name that is not Unicode is a ValueError.
            with suppress(OSError, ValueError), atomic_file(self._path, replace=True) as draft:
                draft.write_bytes(self._form.dump_json(self._used))


def _stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ino
