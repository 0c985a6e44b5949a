"""The quick way through rows that hold nothing but numbers and empty cells: NumPy's parser."""

from collections.abc import Sequence

import numpy as np

from store.importers.spool import Values
from store.importers.text.cells import CellKind, DecimalMark, clock_seconds
from store.importers.text.dialect import SPACES, split

_NOTHING = {"", " ", "NA", "N/A", "#N/A", "null"}


def parse_rows(
    lines: list[str], kinds: Sequence[CellKind], separator: str, mark: DecimalMark
) -> dict[int, Values] | None:
    """The values by column, or None if any line needs a closer look."""
    cells = len(split(lines[0], separator))
    wanted = [n for n in range(cells) if n >= len(kinds) or kinds[n] != "text"]
    text = _as_points("\n".join(lines), separator, mark)
    if not (wanted and all(lines) and text and text.strip()):
        return None
    if separator == SPACES:
        if cells != len(kinds) or len(text.split()) != cells * len(lines):
            return None
    elif text.count(separator) != (cells - 1) * len(lines):
        return None
    try:
        table = np.loadtxt(
            _filled(text, separator).split("\n"),
            delimiter=None if separator == SPACES else separator,
            usecols=wanted,
            converters={n: _clock for n in wanted if n < len(kinds) and kinds[n] == "clock"},
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except (ValueError, IndexError):
        return None
    empty, extra = np.isnan(table), [n >= len(kinds) for n in wanted]
    if len(table) != len(lines) or empty.all(axis=1).any() or not empty[:, extra].all():
        return None
    return dict(zip(wanted, table.T, strict=True))


def parse_column(cells: Sequence[str], mark: DecimalMark) -> Values | None:
    """One column of rows that were split some slower way, or None if a cell needs a closer look."""
    text = _as_points("\n".join(cells), "\n", mark)
    if text is None or "_" in text:  # Python reads 1_000 as a number.
        return None
    try:
        return np.array(["nan" if cell in _NOTHING else cell for cell in text.split("\n")], float)
    except ValueError:
        return None


def _as_points(text: str, separator: str, mark: DecimalMark) -> str | None:
    """Beside decimal commas, a point may mark thousands."""
    if mark == ".":
        return text
    return None if separator == "," or "." in text else text.replace(",", ".")


def _filled(text: str, separator: str) -> str:
    if separator == SPACES:
        return text
    pair, filled = separator * 2, f"{separator}nan{separator}"
    text = f"\n{text}\n".replace(pair, filled).replace(pair, filled)
    text = text.replace(f"\n{separator}", f"\nnan{separator}")
    return text.replace(f"{separator}\n", f"{separator}nan\n")[1:-1]


def _clock(cell: str) -> float:
    if (seconds := clock_seconds(cell)) is None:
        raise ValueError(cell)
    return seconds
