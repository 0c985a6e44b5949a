"""Columns as users name them: by name, by number from 1, or as a range such as 1-64."""

import re
from collections.abc import Callable, Sequence

from protocols.base.errors import GriplineError
from protocols.base.toml_files import suggest
from store.importers.columns.labels import normalise, without_unit
from store.importers.recording import FileColumn

_LISTED = 90
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    normalise,
    lambda name: normalise(without_unit(name)),
    lambda name: normalise(re.split(r"[/:.]", without_unit(name))[-1]),
)


def select(columns: Sequence[FileColumn], wanted: str, flag: str) -> list[FileColumn]:
    """The columns that `wanted` lists, in its order. A name may itself hold commas."""
    if normalise(wanted) == "none" and not _named(columns, wanted):
        return []
    parts, chosen = wanted.split(","), []
    while parts:
        joins = range(min(len(parts), 8), 1, -1)
        count = next((n for n in joins if _named(columns, ",".join(parts[:n]))), 1)
        item, parts = ",".join(parts[:count]).strip(), parts[count:]
        chosen += _item(columns, item, flag) if item else []
    if not chosen:
        raise GriplineError(f"{flag} names no column.{column_list(columns)}")
    return chosen


def select_one(columns: Sequence[FileColumn], wanted: str, flag: str) -> FileColumn | None:
    chosen = select(columns, wanted, flag)
    if len(chosen) > 1:
        raise GriplineError(f"{flag} takes one column, and '{wanted}' names {len(chosen)}.")
    return chosen[0] if chosen else None


def column_list(columns: Sequence[FileColumn]) -> str:
    """The numbered columns, to end a message with."""
    lines = [f"{number:>4}  {column.name}" for number, column in enumerate(columns, 1)]
    if len(lines) > _LISTED:
        lines[_LISTED - 20 : -20] = ["   …  (`--preview` lists them all)"]
    return "\n".join([" The columns are:", *lines])


def _named(columns: Sequence[FileColumn], name: str) -> list[FileColumn]:
    if exact := [column for column in columns if column.name == name.strip()]:
        return exact
    if name.strip().isdigit():
        return []
    for spelling in _SPELLINGS:
        if found := [column for column in columns if spelling(column.name) == normalise(name)]:
            return found
    return []


def _item(columns: Sequence[FileColumn], item: str, flag: str) -> list[FileColumn]:
    named = _named(columns, item)
    if len(named) == 1:
        return named
    if named:
        raise GriplineError(
            f"{flag}: '{item}' fits {len(named)} columns. Give a number.{column_list(columns)}"
        )
    if matrix := [c for c in columns if re.fullmatch(rf"{re.escape(item)}_\d+", c.name)]:
        return matrix
    span = re.fullmatch(r"([0-9]{1,9})(?:\s*[-–]\s*([0-9]{1,9}))?", item)
    if not span:
        close = suggest(item, [column.name for column in columns])
        raise GriplineError(f"{flag}: there is no column '{item}'{close}.{column_list(columns)}")
    first, last = int(span[1]), int(span[2] or span[1])
    for number in (first, last):
        if not 1 <= number <= len(columns):
            raise GriplineError(
                f"{flag}: there is no column {number}; they count from 1.{column_list(columns)}"
            )
    step = 1 if last >= first else -1
    return [columns[number - 1] for number in range(first, last + step, step)]
