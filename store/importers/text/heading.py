"""Where a table's numbers begin, and what the lines above them call its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from store.importers.labels import is_unit
from store.importers.text.cells import Kind, is_missing, kind_of, number, tidy
from store.importers.text.dialect import SPACES, Row, split

_SURE_RUN, _SURE_LABELLED_RUN = 10, 100
_LABEL = re.compile(
    r".*[:=]|(grand )?total|sum(me)?|mean|average|avg|median|mittelwert|std?(dev)?|sd|count|end"
    r"|m(in|ax)(imum)?",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"\s*(#(?!N/A|NV|DIV|NUM|VALUE)|%|//)")
_RATE_CELL = re.compile(r"([\d.,]+) ?Hz")


@dataclass(frozen=True)
class Heading:
    """`lines` are all those above the numbers. `body` is a sample of the rows below."""

    lines: list[str]
    body: list[Row]
    kinds: list[Kind]
    names: list[str]
    units: list[str]
    rates_hz: list[float | None]
    names_line: str


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_wordy(row: Row, kinds: Sequence[Kind]) -> bool:
    """Whether a row is a title, a header or a summary rather than a sample."""
    cells = [c for c, kind in zip(row, kinds, strict=False) if kind in ("number", "clock")]
    found = [kind_of(cell) for cell in cells if not is_missing(cell)]
    if row and _LABEL.fullmatch(tidy(row[0])):
        return True
    return 2 * found.count("text") > len(found) or (
        not found and _only_text(row[:1]) and len(row) == 1
    )


def find_heading(lines: Sequence[str], separator: str) -> Heading | None:
    run = _first_run(lines, separator)
    if not run:
        return None
    rows = [split(lines[index], separator) for index in run]
    kinds = _column_kinds(rows[len(rows) // 4 :])
    while len(rows) > 1 and _is_above(rows, kinds):
        rows, run = rows[1:], run[1:]
    above = list(lines[: run[0]])
    width = max(n + 1 for row in rows for n, c in enumerate(row) if kind_of(c) != "blank")
    names, units, rates, names_line = _read_header(above, separator, width)
    return Heading(above, rows, kinds, names, units, rates, names_line)


def _only_text(row: Row) -> bool:
    return bool(row) and all(kind_of(cell) == "text" and not is_missing(cell) for cell in row)


def _first_run(lines: Sequence[str], separator: str) -> list[int]:
    """The first long run of lines with numbers in them, or else the longest."""
    runs: list[list[int]] = [[]]
    cells = 0
    for index, line in enumerate(lines):
        row = split(line, separator)
        if is_comment(line) or not any(map(tidy, row)) or (all(map(is_missing, row)) and runs[-1]):
            continue
        run = runs[-1]
        if any(kind_of(c) in ("number", "clock") for c in row) and not _LABEL.fullmatch(row[0]):
            run.append(index)
            cells += len(row)
            if len(run) >= _SURE_LABELLED_RUN and cells > 5000:
                break
        elif run:
            labelled = _only_text(split(lines[run[-1]], separator)[:1])
            if len(run) >= (_SURE_LABELLED_RUN if labelled else _SURE_RUN):
                return run
            runs.append([])
    return max(reversed(runs), key=len)


def _column_kinds(rows: Sequence[Row]) -> list[Kind]:
    kinds: list[Kind] = []
    for cells in zip_longest(*rows, fillvalue=""):
        counts = Counter(kind_of(cell) for cell in cells if not is_missing(cell))
        kinds.append(counts.most_common(1)[0][0] if counts else "blank")
    return kinds


def _is_above(rows: Sequence[Row], kinds: Sequence[Kind]) -> bool:
    """Whether the first row, though it has numbers, belongs to the heading."""
    row, below = rows[0], rows[len(rows) // 4 + 1 :] or rows[1:]
    first = next((n for n, kind in enumerate(kinds) if kind in ("number", "clock")), 0)
    if is_wordy(row, kinds) or _only_text(row[first : first + 1]):
        return True
    if 2 * len(row) <= min(map(len, below[:-1] or below)):
        return True
    if any(_only_text(split_row[first : first + 1]) for split_row in rows[1:2]):
        return True
    # Columns that are named 1, 2, 3 above numbers that are not whole.
    named = [tidy(cell) for cell in row if tidy(cell)]
    numbered = any(named == [str(n + s) for n in range(len(named))] for s in (0, 1))
    return numbered and len(named) > 1 and all(re.search(r"[.,]", "".join(r)) for r in below)


def _read_header(
    lines: Sequence[str], separator: str, width: int
) -> tuple[list[str], list[str], list[float | None], str]:
    """From the numbers upwards: any rows of rates and units, and the row of names."""
    names: list[str] = []
    units: list[str] = []
    rates: list[float | None] = []
    names_line = ""
    for line in reversed([line for line in lines if re.search(r"[^\W_]|%", line)][-5:]):
        cells = _header_cells(line, separator, width)
        filled = [cell for cell in cells if cell]
        bare = [re.sub(r"^[\[(](.*)[\])]$", r"\1", cell) for cell in cells]
        if not filled:
            continue
        if filled[0].endswith(("=", ":")):
            break
        if all(map(_RATE_CELL.fullmatch, filled)) and not names:
            found = map(_RATE_CELL.fullmatch, cells)
            rates = [number(rate[1], ".") if rate else None for rate in found]
        elif all(re.fullmatch(r"[\d.,eE-]+ s", cell) for cell in filled):
            continue
        elif not units and _are_units(cells, bare) and len(cells) >= width - 1:
            units = ["" if unit == "-" else unit for unit in bare]
        elif (
            not names
            and len(cells) >= width - 1
            and 2 * len(filled) >= width + (width == 2 and bool(cells[0]) and len(cells) == 1)
        ):
            names, names_line = cells, line
        elif names or not is_comment(line):
            break
    if units and not names:
        names, units = units, [unit if is_unit(unit) else "" for unit in units]
    return names, units, rates, names_line


def _are_units(cells: Row, bare: Row) -> bool:
    filled = [(cell, unit) for cell, unit in zip(cells, bare, strict=True) if cell]
    return 3 * sum(is_unit(unit) or cell != unit for cell, unit in filled) >= 2 * len(filled)


def _header_cells(line: str, separator: str, width: int) -> Row:
    text = re.sub(r"^\s*(#+|%|//)(?=\s*\w)", "", line)
    if separator != SPACES:
        return [cell.strip().strip("\u200b") for cell in split(text, separator)]
    spellings = (
        split(text, SPACES),
        re.split(r"\t|\s{2,}", text.strip()),
        re.findall(r"\S+(?: [\[(][^\])]*[\])])?", text),
        [cell.strip() for cell in split(text, ",")],
        [text.strip()],
    )
    return next((cells for cells in spellings if len(cells) == width), [text.strip()])
