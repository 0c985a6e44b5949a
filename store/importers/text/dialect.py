"""What separates a table's cells, and which mark its numbers take for the decimal point."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from protocols.base.errors import GriplineError
from store.importers.recording import DecimalMark
from store.importers.text.cells import certain_mark, clean_cell, could_be_thousands, kind_of

TextRow = list[str]

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_CELLS_JUDGED = 3000
_COMMENT = re.compile(r"\s*(#(?!N/A|NV|DIV|NUM|VALUE)|%|//)")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\d{1,4}[-/.]\d\d[-/.]\d{2,4} \d\d?:\S+|[^ \t]+)')


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def split(line: str, separator: str) -> TextRow:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass  # A quote was never closed, so the quotes are read as text.
    return line.split(separator)


def find_separator(lines: Sequence[str]) -> str:
    """The separator that leaves the fewest characters in cells that are not numbers."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0])):
        return declared[1]
    numeric = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    size = sum(map(len, numeric))
    judged = numeric[:: 1 + size // (8 * _CELLS_JUDGED)]

    def text_left(separator: str) -> int:
        rows = (split(line, separator) for line in judged)
        return sum(len(cell) for row in rows for cell in row if kind_of(cell) == "text")

    usual = [s for s in _SEPARATORS if s == SPACES or 2 * sum(s in x for x in judged) > len(judged)]
    left = {separator: text_left(separator) for separator in usual}
    # Splitting at spaces also finds the numbers in titles, so it gets a penalty.
    penalty = 0.25 * sum(map(len, judged))
    return min(usual, key=lambda s: left[s] + (penalty if s == SPACES else 0))


def splits_decimals(rows: Sequence[TextRow]) -> bool | None:
    """Whether splitting at commas has cut numbers such as 0,5 in two. None if it is unclear."""
    digits = r"\d+([eE][+-]?\d+)?"
    pairs = [row for row in rows if len(row) > 1]
    if not all(
        re.fullmatch(r"[+-]?\d+", whole) and re.fullmatch(digits, part)
        for row in pairs
        for whole, part in zip(row[::2], row[1::2], strict=False)
    ) or 2 * sum(len(row) % 2 for row in rows) > len(rows):
        return False
    if any(re.match(r"0\d|-0$", cell) for row in pairs for cell in row):
        return True
    # Of numbers that range widely, one in ten would have decimals that start with a zero.
    wholes = [row[0] for row in pairs if len(row[1]) > 1]
    return False if len(wholes) > 100 and len(set(wholes)) > 10 else None


def one_number_or_two(row: TextRow) -> GriplineError:
    return GriplineError(
        f"'{','.join(row)}' may be one number or two. Give --decimal comma if it is one, "
        "or --separator comma if it is two."
    )


class DecimalMarks:
    """Each column's decimal mark. A column whose numbers do not show it follows the others."""

    def __init__(self, separator: str, given: DecimalMark | None) -> None:
        self.separator, self._given = separator, given
        self._marks: dict[int, DecimalMark] = {}

    def of(self, column: int) -> DecimalMark:
        return self._given or self._marks.get(column) or self._usual() or "."

    def learn(self, rows: Sequence[TextRow], columns: Sequence[int]) -> None:
        if self._given:
            return
        cells = dict(enumerate(zip_longest(*rows, fillvalue="")))
        open_ = {n: cells.get(n, ()) for n in columns if n not in self._marks}
        for column, texts in open_.items():
            if mark := next(filter(None, (certain_mark(clean_cell(text)) for text in texts)), None):
                self._marks[column] = mark
        for column, texts in open_.items():
            if column not in self._marks and (
                mark := self._resolve_ambiguous(list(map(clean_cell, texts)))
            ):
                self._marks[column] = mark

    def _usual(self) -> DecimalMark | None:
        counts = Counter(self._marks.values())
        return counts.most_common(1)[0][0] if counts else None

    def _resolve_ambiguous(self, texts: list[str]) -> DecimalMark | None:
        """For a column in which every mark is followed by three digits, as in 1,234."""
        doubtful = next(filter(could_be_thousands, texts), None)
        if not doubtful:
            return None
        written: DecimalMark = "," if "," in doubtful else "."
        usual = self._usual()
        has_whole = any(re.fullmatch(r"[+-]?\d{1,3}", text) for text in texts)
        if usual and (usual == written or has_whole or written == ","):
            return usual
        if not usual and written == "." and not (has_whole and self.separator == ";"):
            return "."
        if not usual and written == "," and not has_whole and self.separator == ";":
            return ","
        raise GriplineError(
            f"In numbers such as {doubtful}, the mark may be a decimal one or may separate "
            "thousands. Give --decimal point or --decimal comma."
        )
