"""The header rows above a table: its names, units and rates, known by what they hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from store.importers.columns import SECONDS_PER, is_unit, is_voltage, rounded_rate
from store.importers.text.cells import (
    cell_at,
    is_key,
    is_word,
    kind_of,
    parse_number,
)
from store.importers.text.dialect import SPACES, TextRow, is_comment, split
from store.importers.text.statements import rate_in_cell, statements_among

_LINES_SEARCHED = 8
_TIMING_CELL = re.compile(r"(-?\d[\d.,]*(?:e[+-]?\d+)?) ?(k?hz|(?<= )m?s)", re.IGNORECASE)


@dataclass
class Header:
    """Each list is empty if there is no such row. `line` is the row of names, as written.

    `mark_time` is the cell that holds the time in a table of marks beside the samples.
    """

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rates_hz: list[float | None] = field(default_factory=list)
    line: str = ""
    mark_time: int | None = None


def read_header(lines: Sequence[str], separator: str, width: int) -> Header:
    """Read names, units and rates from the numbers upwards, until a line does not fit."""
    header, needed = Header(), 0
    searched = [line for line in lines if re.search(r"[^\W_]", line)][-_LINES_SEARCHED:]
    statements = statements_among(searched, separator, width)
    rows = [(line, _cells(line, separator, width)) for line in reversed(searched)]
    if len(rows) > 1 and _names_the_index(rows[0][1], rows[1][1], width):
        rows[:2] = [(rows[1][0], rows[0][1][:1] + rows[1][1][1:])]
    for index, (line, cells) in enumerate(rows):
        filled = [cell for cell in cells if cell]
        higher = [row for text, row in rows[index + 1 :] if text not in statements]
        if not filled or filled[0].endswith("="):
            break
        if not header.names and (_take_timing(header, cells, width) or _are_settings(filled)):
            continue
        if line in statements:
            needed = width  # Above a setting, a shorter line is another setting.
            continue
        may_be_units = not header.units and len(cells) >= width - 1
        names_above = not header.names and bool(higher) and _spans(higher[0], width)
        if may_be_units and _are_units(filled, names_above):
            header.units = ["" if cell == "-" else _unbracketed(cell) for cell in cells]
        elif _spans(cells, width) and len(cells) >= needed and not header.names:
            header.names, header.line = _told_apart(cells, higher), line
        elif header.names or not is_comment(line):
            break
    header.names = header.names or header.units
    return header


def _names_the_index(cells: TextRow, above: TextRow, width: int) -> bool:
    """Under several rows of names, pandas gives the first column's name a row of its own."""
    fits = len(cells) == len(above) >= width > 1
    return fits and all(above[1:]) and not any([*cells[1:], above[0]])


def _spans(cells: TextRow, width: int) -> bool:
    return len(cells) >= max(width - 1, min(width, 2)) and 2 * sum(map(bool, cells)) >= width


def _take_timing(header: Header, cells: TextRow, width: int) -> bool:
    """Take a row of rates or of intervals. The heads of a table of marks may follow them."""
    filled = [cell for cell in cells[:width] if cell]
    if not filled or 2 * sum(bool(_TIMING_CELL.fullmatch(cell)) for cell in filled) <= len(filled):
        return False
    if filled[-1].lower().endswith("hz") or not header.rates_hz:
        header.rates_hz = [_rate_of(cell) for cell in cells]
    heads = [index for index, cell in enumerate(cells) if index >= width and cell == "Time (s)"]
    header.mark_time = heads[0] if heads else header.mark_time
    return True


def _rate_of(cell: str) -> float | None:
    found = _TIMING_CELL.fullmatch(cell)
    if not found or found[2].lower().endswith("hz"):
        return rate_in_cell(cell) if found else None
    interval = parse_number(found[1].replace(",", "."), ".")
    seconds = SECONDS_PER[found[2].lower()]
    return rounded_rate(1 / (interval * seconds)) if interval and interval > 0 else None


def _told_apart(names: TextRow, higher: list[TextRow]) -> TextRow:
    """A row above may tell repeated names apart, as one of sensors does, or give their roles."""
    counts = Counter(filter(None, names))
    if max(counts.values()) == 1:
        roles = higher[0] if higher and not any(map(_is_role, names[1:])) else []
        if len(roles) != len(names) or not all(map(_is_role, roles[1:])) or len(names) < 3:
            return names
        pairs = zip(roles, names, strict=True)
        return [f"{role}: {name}" if role else name for role, name in pairs]
    for row in higher:
        filled = [cell for cell in row if cell]
        if all(": " in cell for cell in filled):
            continue  # A setting of each sensor.
        if len(filled) < 2 or is_key(filled[0]) or not all(map(is_word, filled)):
            break
        of_one_kind = len(counts) <= min(2, len(filled) - 1) and not any(map(_is_role, counts))
        if of_one_kind and len(set(filled)) == counts.total():
            return row  # The lower row says only what kind of values they are, such as CAL.
        cells = [cell_at(row, index) for index in range(len(names))]
        groups = list(accumulate(cells, _filled_forward))
        longer = [
            f"{group}: {name}" if group and (counts[name] > 1 or of_one_kind) else name
            for group, name in zip(groups, names, strict=True)
        ]
        return longer if len(set(filter(None, longer))) == counts.total() else names
    return names


def _filled_forward(earlier: str, cell: str) -> str:
    return cell or earlier


def _is_role(cell: str) -> bool:
    return bool(re.search("emg|force|time", cell, re.IGNORECASE))


def is_numbering(row: TextRow) -> bool:
    """Whether the cells are names such as 1, 2, 3."""
    names = [cell.strip() for cell in row if cell.strip()]
    return len(names) > 1 and any(names == [str(n + s) for n in range(len(names))] for s in (0, 1))


def _are_settings(cells: TextRow) -> bool:
    """Such as `Gain, 1000, 1000`, but not `time, 1, 2`."""
    numbers = [cell for cell in cells if kind_of(cell) == "number"]
    return 2 * len(numbers) >= len(cells) and not is_numbering(numbers)


def _unbracketed(cell: str) -> str:
    return re.sub(r"^[\[(](.*)[\])]$", r"\1", cell)


def _are_units(cells: TextRow, names_above: bool) -> bool:
    """Below a row of names, a few known units are enough: the rest may be rare ones."""
    known = sum(is_unit(cell.rstrip("*")) or cell != _unbracketed(cell) for cell in cells)
    if names_above and not any(map(_is_role, cells)) and any(map(is_voltage, cells)):
        return 4 * known >= len(cells)
    return 3 * known >= 2 * len(cells)


def _cells(line: str, separator: str, width: int) -> TextRow:
    text = re.sub(r"^\s*(#+|%|//)(?=\s*[\w\"\[(])", "", line)
    # NumPy's header is a comment in the user's own words, whatever separates the numbers.
    if separator != SPACES and (separator in text or text == line or ":" in text or width == 1):
        cells = (cell.strip().strip("\u200b") for cell in split(text, separator))
        return [re.sub(r"^'([^']*)'$", r"\1", cell) for cell in cells]
    if text.startswith('"') and len(quoted := split(text, SPACES)) == width - 1:
        return quoted  # R leaves its row names without a heading.
    # Names may have spaces in them, so take whichever reading gives one to each column.
    candidates = (
        [cell.strip() for cell in split(text, ",")] if ", " in text else [],
        split(text, SPACES),
        re.split(r"\t|\s{2,}", text.strip()),
        re.findall(r"\S+(?: [\[(][^\])]{0,40}[\])])?", text),
        [cell.strip() for cell in split(text, ",")],
    )
    fitting = (cells for cells in candidates if len(cells) == width)
    return next((c for c in fitting if is_key(c[0]) == is_key(c[-1])), [text.strip()])
