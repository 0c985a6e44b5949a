"""Where a table's numbers begin, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, repeat, zip_longest

from store.importers.text.cells import (
    CellKind,
    cell_at,
    clean_cell,
    is_key,
    is_missing,
    is_word,
    kind_of,
)
from store.importers.text.dialect import TextRow, is_comment, split
from store.importers.text.header import Header, is_numbering, read_header

# Rows that start with a word may be a list of settings, unless there are a great many.
_CERTAIN_RUN, _CERTAIN_LABELLED_RUN = 10, 100
_CELLS_SAMPLED = 5000
_CHANCE_RUN = 4
_SUMMARY = re.compile(
    r"(grand )?total|sum(me)?|mean|average|avg|median|mittelwert|std?(dev)?|sd|count|end"
    r"|m(in|ax)(imum)?",
    re.IGNORECASE,
)
_KEY = re.compile(r"\s*[^\W\d]+(?: [^\W\d]+)*\d?\s*")
_VALUES = ("number", "clock")


@dataclass(frozen=True)
class TableStructure:
    """`lines` are all the lines above the numbers. `first_rows` are the first rows of numbers."""

    lines: list[str]
    header: Header
    first_rows: list[TextRow]
    kinds: list[CellKind]
    first_is_cut: bool = False
    """Whether the last of `lines` is the end of a row, from a log that began in mid-line."""

    def lines_like_samples(self, separator: str) -> list[int]:
        """The indices of `lines` that look like samples. Leaving them out needs a warning."""

        def is_like_samples(line: str) -> bool:
            row = split(line, separator)
            titled = line == self.header.line or is_comment(line) or is_key(cell_at(row, 0))
            titled = titled or (self.kinds[0] != "text" and bool(_KEY.fullmatch(cell_at(row, 0))))
            return not titled and _count_values(row) >= max(len(self.kinds) - 1, 2)

        whole = self.lines[:-1] if self.first_is_cut else self.lines
        return [index for index, line in enumerate(whole) if is_like_samples(line)]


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
    header = read_header(above, separator, len(kinds))
    if not header.names and _starts_in_mid_line(rows):
        return TableStructure(list(lines[: run[0] + 1]), header, rows[1:], kinds, first_is_cut=True)
    return TableStructure(above, header, rows, kinds)


def _starts_in_mid_line(rows: Sequence[TextRow]) -> bool:
    """Whether the first row lacks cells, or the first digits of a time that then rises evenly."""
    first, following = rows[0], rows[1:_CERTAIN_RUN]
    if len(following) < _CERTAIN_RUN - 1:
        return False
    if len(first) < min(map(len, rows[1:-1])):
        return True
    if not all(row[0].isascii() and row[0].isdigit() for row in following):
        return False
    steps = [int(later[0]) - int(earlier[0]) for earlier, later in pairwise(following)]
    if min(steps) < 0 or len(first[0]) >= len(following[0][0]) or not max(steps):
        return False
    return not first[0].isdecimal() or int(following[0][0]) - int(first[0]) > 20 * max(steps)


def is_text_row(row: TextRow, kinds: Sequence[CellKind]) -> bool:
    """Whether a row is a title, a header or a summary rather than a sample."""
    if row and (is_key(row[0]) or (kinds[0] != "text" and _SUMMARY.fullmatch(clean_cell(row[0])))):
        return True
    cells = [cell for cell, kind in zip(row, kinds, strict=False) if kind in _VALUES]
    found = [kind_of(cell) for cell in cells if not is_missing(cell)]
    return 2 * found.count("text") > len(found) if found else len(row) == 1 and is_word(row[0])


def _count_values(row: TextRow) -> int:
    return sum(kind_of(cell) in _VALUES for cell in row)


def _first_run(lines: Sequence[str], separator: str) -> list[int]:
    """The first long run of lines with numbers in them, or else the longest."""
    runs: list[list[int]] = [[]]
    for index, line in enumerate(lines):
        row, run = split(line, separator), runs[-1]
        if is_comment(line) or not any(map(clean_cell, row)) or (run and all(map(is_missing, row))):
            continue
        if any(kind_of(cell) in _VALUES for cell in row) and not is_key(row[0]):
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
    if not is_numbering(row):
        return False
    # Whole numbers could be 0, 1, 2 by chance, but hardly for long, or far from all the others.
    unlike = len(row) > _CHANCE_RUN or not any(map(_is_near_in_length, below, repeat(row)))
    unheaded_index = not row[0].strip() and all(other[0].strip() for other in below)
    return unlike or unheaded_index or all(re.search(r"[.,]", "".join(other)) for other in below)


def _is_near_in_length(row: TextRow, other: TextRow) -> bool:
    return len("".join(row).replace(" ", "")) < 2 * len("".join(other).replace(" ", ""))
