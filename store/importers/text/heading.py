"""Where a table's numbers begin and end, and what kind of cell each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from store.importers.text.cells import Kind, is_missing, kind_of, tidy
from store.importers.text.dialect import Row, is_comment, split
from store.importers.text.header import Header, is_numbering, read_header

# Rows that start with a word may be a list of settings, unless there are a great many.
_SURE_RUN, _SURE_LABELLED_RUN = 10, 100
_CELLS_SAMPLED = 5000
_SUMMARY = re.compile(
    r"(grand )?total|sum(me)?|mean|average|avg|median|mittelwert|std?(dev)?|sd|count|end"
    r"|m(in|ax)(imum)?",
    re.IGNORECASE,
)
_VALUES = ("number", "clock")


@dataclass(frozen=True)
class Heading:
    """`lines` are all those above the numbers. `body` is a sample of the rows below."""

    lines: list[str]
    header: Header
    body: list[Row]
    kinds: list[Kind]

    def sample_like(self, separator: str) -> list[int]:
        """Which of `lines` could be taken for samples, and so must not vanish without a word."""
        return [
            index
            for index, line in enumerate(self.lines)
            if line != self.header.line
            and not is_comment(line)
            and not any(map(_is_key, split(line, separator)[:1]))
            and _count_values(split(line, separator)) >= max(len(self.kinds) - 1, 2)
        ]


def find_heading(lines: Sequence[str], separator: str) -> Heading | None:
    run = _first_run(lines, separator)
    if not run:
        return None
    rows = [split(lines[index], separator) for index in run]
    kinds = _column_kinds(rows[len(rows) // 4 :])
    while len(rows) > 1 and _belongs_above(rows, kinds):
        rows, run = rows[1:], run[1:]
    above = list(lines[: run[0]])
    width = max(n + 1 for row in rows for n, cell in enumerate(row) if tidy(cell))
    kinds = _column_kinds([row[:width] for row in rows])
    while len(kinds) > 1 and _is_rare(rows, len(kinds) - 1):
        kinds.pop()  # What follows only a few rows is a comment or a slip, unless named.
    return Heading(above, read_header(above, separator, len(kinds)), rows, kinds)


def is_wordy(row: Row, kinds: Sequence[Kind]) -> bool:
    """Whether a row is a title, a header or a summary rather than a sample."""
    if row and (_is_key(row[0]) or (kinds[0] != "text" and _SUMMARY.fullmatch(tidy(row[0])))):
        return True
    cells = [cell for cell, kind in zip(row, kinds, strict=False) if kind in _VALUES]
    found = [kind_of(cell) for cell in cells if not is_missing(cell)]
    return 2 * found.count("text") > len(found) if found else len(row) == 1 and _is_word(row[0])


def _is_key(cell: str) -> bool:
    return cell.rstrip().endswith((":", "="))


def _is_word(cell: str) -> bool:
    return kind_of(cell) == "text" and not is_missing(cell)


def _is_rare(rows: Sequence[Row], column: int) -> bool:
    return 2 * sum(len(row) > column for row in rows) < len(rows)


def _count_values(row: Row) -> int:
    return sum(kind_of(cell) in _VALUES for cell in row)


def _first_run(lines: Sequence[str], separator: str) -> list[int]:
    """The first long run of lines with numbers in them, or else the longest."""
    runs: list[list[int]] = [[]]
    for index, line in enumerate(lines):
        row, run = split(line, separator), runs[-1]
        if is_comment(line) or not any(map(tidy, row)) or (run and all(map(is_missing, row))):
            continue
        if any(kind_of(cell) in _VALUES for cell in row) and not _is_key(row[0]):
            run.append(index)
            if len(run) >= max(_SURE_LABELLED_RUN, _CELLS_SAMPLED / len(row)):
                return run
        elif run:
            labelled = _is_word(split(lines[run[len(run) // 2]], separator)[0])
            if len(run) >= (_SURE_LABELLED_RUN if labelled else _SURE_RUN):
                return run
            if labelled or len(row) > 1 or len(split(lines[run[-1]], separator)) == 1:
                runs.append([])  # A lone word among the first rows, though, is only a stray.
    return max(reversed(runs), key=len)


def _column_kinds(rows: Sequence[Row]) -> list[Kind]:
    kinds: list[Kind] = []
    for cells in zip_longest(*rows, fillvalue=""):
        counts = Counter(kind_of(cell) for cell in cells if not is_missing(cell))
        kinds.append(counts.most_common(1)[0][0] if counts else "blank")
    return kinds


def _belongs_above(rows: Sequence[Row], kinds: Sequence[Kind]) -> bool:
    """Whether the first row, though it has numbers, is a setting or a header."""
    row, below = rows[0], rows[len(rows) // 4 + 1 : -1] or rows[1:]
    first = "".join([c for c, kind in zip(row, kinds, strict=False) if kind in _VALUES][:1])
    if is_wordy(row, kinds) or (_is_word(first) and not re.search(r"\d\W\d", first)):
        return True
    if 2 * len(row) <= min(map(len, below)):
        return True
    return is_numbering(row) and all(re.search(r"[.,]", "".join(other)) for other in below)
