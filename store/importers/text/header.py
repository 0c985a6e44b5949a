"""Where a table's numbers begin, the header rows above them, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from store.importers.columns import is_unit
from store.importers.text.cells import (
    CellKind,
    cell_at,
    clean_cell,
    is_missing,
    kind_of,
    parse_number,
)
from store.importers.text.dialect import SPACES, TextRow, is_comment, split

_LINES_SEARCHED = 6
_RATE_CELL = re.compile(r"([\d.,]+) ?Hz")
_INTERVAL_CELL = re.compile(r"[\d.,eE-]+ s")
# Rows that start with a word may be a list of settings, unless there are a great many.
_CERTAIN_RUN, _CERTAIN_LABELLED_RUN = 10, 100
_CELLS_SAMPLED = 5000
_SUMMARY = re.compile(
    r"(grand )?total|sum(me)?|mean|average|avg|median|mittelwert|std?(dev)?|sd|count|end"
    r"|m(in|ax)(imum)?",
    re.IGNORECASE,
)
_VALUES = ("number", "clock")


@dataclass
class Header:
    """Each list is empty if there is no such row. `line` is the row of names, as written."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rates_hz: list[float | None] = field(default_factory=list)
    line: str = ""


def read_header(lines: Sequence[str], separator: str, width: int) -> Header:
    """Read names, units and rates from the numbers upwards, until a line does not fit."""
    header = Header()
    for line in reversed([line for line in lines if re.search(r"[^\W_]", line)][-_LINES_SEARCHED:]):
        cells = _cells(line, separator, width)
        filled = [cell for cell in cells if cell]
        spans = len(cells) >= max(width - 1, min(width, 2)) and 2 * len(filled) >= width
        if not filled or filled[0].endswith("="):
            break
        if all(map(_RATE_CELL.fullmatch, filled)) and not header.names:
            found = map(_RATE_CELL.fullmatch, cells)
            header.rates_hz = [parse_number(rate[1], ".") if rate else None for rate in found]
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


def is_numbering(row: TextRow) -> bool:
    """Whether the cells are names such as 1, 2, 3."""
    names = [cell.strip() for cell in row if cell.strip()]
    return len(names) > 1 and any(names == [str(n + s) for n in range(len(names))] for s in (0, 1))


def _are_settings(cells: TextRow) -> bool:
    """Such as `Gain, 1000, 1000`, but not `time, 1, 2`."""
    numbers = [cell for cell in cells if kind_of(cell) == "number"]
    mostly_numbers = 2 * len(numbers) >= len(cells) and not is_numbering(numbers)
    return mostly_numbers or all(map(_INTERVAL_CELL.fullmatch, cells))


def _unbracketed(cell: str) -> str:
    return re.sub(r"^[\[(](.*)[\])]$", r"\1", cell)


def _are_units(cells: TextRow) -> bool:
    return 3 * sum(is_unit(cell) or cell != _unbracketed(cell) for cell in cells) >= 2 * len(cells)


def _cells(line: str, separator: str, width: int) -> TextRow:
    text = re.sub(r"^\s*(#+|%|//)(?=\s*[\w\"\[(])", "", line)
    if separator != SPACES:
        return [cell.strip().strip("\u200b") for cell in split(text, separator)]
    # Names may have spaces in them, so take whichever reading gives one to each column.
    candidates = (
        split(text, SPACES),
        re.split(r"\t|\s{2,}", text.strip()),
        re.findall(r"\S+(?: [\[(][^\])]{0,40}[\])])?", text),
        [cell.strip() for cell in split(text, ",")],
    )
    return next((cells for cells in candidates if len(cells) == width), [text.strip()])


@dataclass(frozen=True)
class TableStructure:
    """`lines` are all the lines above the numbers. `first_rows` are the first rows of numbers."""

    lines: list[str]
    header: Header
    first_rows: list[TextRow]
    kinds: list[CellKind]

    def lines_like_samples(self, separator: str) -> list[int]:
        """The indices of `lines` that look like samples. Leaving them out needs a warning."""

        def is_like_samples(line: str) -> bool:
            row = split(line, separator)
            titled = line == self.header.line or is_comment(line) or _is_key(cell_at(row, 0))
            return not titled and _count_values(row) >= max(len(self.kinds) - 1, 2)

        return [index for index, line in enumerate(self.lines) if is_like_samples(line)]


def find_structure(lines: Sequence[str], separator: str) -> TableStructure | None:
    """The structure of the first table in `lines`, or None if they hold no numbers."""
    run = _first_run(lines, separator)
    if not run:
        return None
    rows = [split(lines[index], separator) for index in run]
    kinds = _column_kinds(rows[len(rows) // 4 :])
    while len(rows) > 1 and _belongs_above(rows, kinds):
        rows, run = rows[1:], run[1:]
    above = list(lines[: run[0]])
    width = max(n + 1 for row in rows for n, cell in enumerate(row) if clean_cell(cell))
    kinds = _column_kinds([row[:width] for row in rows])
    while len(kinds) > 1 and 2 * sum(len(row) >= len(kinds) for row in rows) < len(rows):
        kinds.pop()  # A cell that only a few rows have is a comment or a mistake.
    return TableStructure(above, read_header(above, separator, len(kinds)), rows, kinds)


def is_text_row(row: TextRow, kinds: Sequence[CellKind]) -> bool:
    """Whether a row is a title, a header or a summary rather than a sample."""
    if row and (_is_key(row[0]) or (kinds[0] != "text" and _SUMMARY.fullmatch(clean_cell(row[0])))):
        return True
    cells = [cell for cell, kind in zip(row, kinds, strict=False) if kind in _VALUES]
    found = [kind_of(cell) for cell in cells if not is_missing(cell)]
    return 2 * found.count("text") > len(found) if found else len(row) == 1 and is_word(row[0])


def _is_key(cell: str) -> bool:
    return cell.rstrip().endswith((":", "="))


def is_word(cell: str) -> bool:
    return kind_of(cell) == "text" and not is_missing(cell)


def _count_values(row: TextRow) -> int:
    return sum(kind_of(cell) in _VALUES for cell in row)


def _first_run(lines: Sequence[str], separator: str) -> list[int]:
    """The first long run of lines with numbers in them, or else the longest."""
    runs: list[list[int]] = [[]]
    for index, line in enumerate(lines):
        row, run = split(line, separator), runs[-1]
        if is_comment(line) or not any(map(clean_cell, row)) or (run and all(map(is_missing, row))):
            continue
        if any(kind_of(cell) in _VALUES for cell in row) and not _is_key(row[0]):
            run.append(index)
            if len(run) >= max(_CERTAIN_LABELLED_RUN, _CELLS_SAMPLED / len(row)):
                return run
        elif run:
            labelled = is_word(split(lines[run[len(run) // 2]], separator)[0])
            if len(run) >= (_CERTAIN_LABELLED_RUN if labelled else _CERTAIN_RUN):
                return run
            if labelled or len(row) > 1 or len(split(lines[run[-1]], separator)) == 1:
                runs.append([])  # A single word among the first rows does not end the run.
    return max(reversed(runs), key=len)


def _column_kinds(rows: Sequence[TextRow]) -> list[CellKind]:
    kinds: list[CellKind] = []
    for cells in zip_longest(*rows, fillvalue=""):
        counts = Counter(kind_of(cell) for cell in cells if not is_missing(cell))
        kinds.append(counts.most_common(1)[0][0] if counts else "blank")
    return kinds


def _belongs_above(rows: Sequence[TextRow], kinds: Sequence[CellKind]) -> bool:
    """Whether the first row, though it has numbers, is a setting or a header."""
    row, below = rows[0], rows[len(rows) // 4 + 1 : -1] or rows[1:]
    first = "".join([c for c, kind in zip(row, kinds, strict=False) if kind in _VALUES][:1])
    if is_text_row(row, kinds) or (is_word(first) and not re.search(r"\d\W\d", first)):
        return True
    if 2 * len(row) <= min(map(len, below)):
        return True
    return is_numbering(row) and all(re.search(r"[.,]", "".join(other)) for other in below)
