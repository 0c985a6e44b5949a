"""The rows of names, units and rates that lie directly over a table's numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from store.importers.labels import is_unit
from store.importers.text.cells import kind_of, number
from store.importers.text.dialect import SPACES, Row, is_comment, split

_LINES_SEARCHED = 6
_RATE_CELL = re.compile(r"([\d.,]+) ?Hz")
_INTERVAL_CELL = re.compile(r"[\d.,eE-]+ s")


@dataclass
class Header:
    """Each list is empty if there is no such row. `line` is the row of names, as written."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rates_hz: list[float | None] = field(default_factory=list)
    line: str = ""


def read_header(lines: Sequence[str], separator: str, width: int) -> Header:
    """From the numbers upwards, until a line does not fit the table."""
    header = Header()
    for line in reversed([line for line in lines if re.search(r"[^\W_]", line)][-_LINES_SEARCHED:]):
        cells = _cells(line, separator, width)
        filled = [cell for cell in cells if cell]
        spans = len(cells) >= max(width - 1, min(width, 2)) and 2 * len(filled) >= width
        if not filled or filled[0].endswith("="):
            break
        if all(map(_RATE_CELL.fullmatch, filled)) and not header.names:
            found = map(_RATE_CELL.fullmatch, cells)
            header.rates_hz = [number(rate[1], ".") if rate else None for rate in found]
        elif _are_settings(filled) and not header.names:
            continue
        elif not header.units and len(cells) >= width - 1 and _are_units(filled):
            header.units = ["" if cell == "-" else _unbracketed(cell) for cell in cells]
        elif spans and not header.names:
            header.names, header.line = cells, line
        elif header.names or not is_comment(line):
            break
    header.names = header.names or header.units
    return header


def is_numbering(row: Row) -> bool:
    """Whether the cells are names such as 1, 2, 3."""
    names = [cell.strip() for cell in row if cell.strip()]
    return len(names) > 1 and any(names == [str(n + s) for n in range(len(names))] for s in (0, 1))


def _are_settings(cells: Row) -> bool:
    """Such as `Gain, 1000, 1000`, but not `time, 1, 2`."""
    numbers = [cell for cell in cells if kind_of(cell) == "number"]
    mostly_numbers = 2 * len(numbers) >= len(cells) and not is_numbering(numbers)
    return mostly_numbers or all(map(_INTERVAL_CELL.fullmatch, cells))


def _unbracketed(cell: str) -> str:
    return re.sub(r"^[\[(](.*)[\])]$", r"\1", cell)


def _are_units(cells: Row) -> bool:
    return 3 * sum(is_unit(cell) or cell != _unbracketed(cell) for cell in cells) >= 2 * len(cells)


def _cells(line: str, separator: str, width: int) -> Row:
    text = re.sub(r"^\s*(#+|%|//)(?=\s*[\w\"\[(])", "", line)
    if separator != SPACES:
        return [cell.strip().strip("\u200b") for cell in split(text, separator)]
    # Names may have spaces in them, so take whichever reading gives one to each column.
    readings = (
        split(text, SPACES),
        re.split(r"\t|\s{2,}", text.strip()),
        re.findall(r"\S+(?: [\[(][^\])]{0,40}[\])])?", text),
        [cell.strip() for cell in split(text, ",")],
    )
    return next((cells for cells in readings if len(cells) == width), [text.strip()])
