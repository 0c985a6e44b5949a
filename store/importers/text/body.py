"""A table's rows, from text to columns of numbers, a batch at a time.

A batch of plain numbers goes through numpy's parser. Any other is read cell by cell.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from protocols.errors import GriplineError
from store.importers.recording import Mark
from store.importers.spool import Series, Spool, Values
from store.importers.text.cells import Kind, clock_seconds, is_missing, kind_of, number, tidy
from store.importers.text.dialect import SPACES, DecimalMarks, Row, split
from store.importers.text.heading import is_comment, is_wordy
from store.importers.text.lines import Lines

MAX_MARKS = 10_000
_PIECE_LINES = 2000


@dataclass
class Tally:
    """How often something happened, and where it first did."""

    count: int = 0
    line: int = 0
    text: str = ""

    def add(self, line: int, text: str = "") -> None:
        if not self.count:
            self.line, self.text = line, text.strip()[:40]
        self.count += 1


@dataclass
class Oddities:
    unreadable: dict[int, Tally] = field(default_factory=dict)
    short_rows: Tally = field(default_factory=Tally)
    empty_rows: Tally = field(default_factory=Tally)
    skipped: Tally = field(default_factory=Tally)
    cut_line: int = 0


class Body:
    """`comments` are the columns whose text becomes marks."""

    def __init__(
        self,
        kinds: Sequence[Kind],
        comments: Sequence[int],
        separator: str,
        marks: DecimalMarks,
        spool: Spool,
    ) -> None:
        self.series: list[Series] = [spool.series() for _ in kinds]
        self.marks: list[Mark] = []
        self.oddities = Oddities()
        self.ignored: set[str] = set()
        """Lines that may come among the rows, as the header does where files were joined."""
        self.rows = 0
        self._kinds, self._comments = list(kinds), comments
        self._separator, self._decimals = separator, marks
        self._numeric = [n for n, kind in enumerate(kinds) if kind in ("number", "blank")]
        self._clocks = [n for n, kind in enumerate(kinds) if kind == "clock"]
        self._empty_since = 0
        self._recent: list[str] = []
        self._last_comment = ""

    def read(self, lines: Lines) -> None:
        """Up to the end, or to a line of words, which is left in `lines`."""
        while batch := lines.take():
            first = lines.number - len(batch)
            self._recent = (self._recent + batch[-200:])[-200:]
            if lines.exhausted and not lines.ended and self._is_cut():
                self.oddities.cut_line = lines.number - 1
                batch.pop()
            if self._read_plain(batch):
                continue
            for start in range(0, len(batch), _PIECE_LINES):
                piece = batch[start : start + _PIECE_LINES]
                used = (
                    len(piece) if self._read_plain(piece) else self._read_any(piece, first + start)
                )
                if used < len(piece):
                    lines.hand_back(batch[start + used :])
                    return

    def _is_cut(self) -> bool:
        """Whether the last line has fewer cells or decimals than every one before it."""
        *earlier, last = (split(line, self._separator) for line in self._recent)
        earlier = [row for row in earlier if row and not is_wordy(row, self._kinds) and any(row)]
        if not earlier or not any(last) or is_wordy(last, self._kinds):
            return False
        if len(last) < min(map(len, earlier)):
            return True
        ends = [row[len(last) - 1] for row in earlier if len(row) == len(last)]
        decimals = [len(re.sub(r"^[^.,]*", "", tidy(cell))) for cell in (*ends, last[-1])]
        return len(ends) > 5 and kind_of(ends[-1]) == "number" and decimals[-1] < min(decimals[:-1])

    def _read_plain(self, lines: list[str]) -> bool:
        separator = self._separator
        if not lines or self._empty_since or not all(lines):
            return False
        text = "\n".join(lines)
        cells = len(split(lines[0], separator))
        wanted = [n for n in range(cells) if n >= len(self._kinds) or self._kinds[n] != "text"]
        if any(n < cells for n in self._comments) or not wanted or not text.strip():
            return False
        if separator != SPACES:
            if text.count(separator) != (cells - 1) * len(lines):
                return False
            text = _fill_empty_cells(text, separator)
        elif cells != len(self._kinds) or len(text.split()) != cells * len(lines):
            return False
        if (marks := {self._decimals.of(n) for n in self._numeric}) != {"."}:
            if len(marks) > 1 or "." in text or separator == ",":
                return False
            text = text.replace(",", ".")
        try:
            table = np.loadtxt(
                text.split("\n"),
                delimiter=None if separator == SPACES else separator,
                usecols=wanted,
                converters=dict.fromkeys(self._clocks, _plain_clock),
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except (ValueError, IndexError):
            return False
        columns, empty = dict(zip(wanted, table.T, strict=True)), np.isnan(table)
        extra = [n >= len(self._kinds) for n in wanted]
        if len(table) != len(lines) or empty.all(axis=1).any() or not empty[:, extra].all():
            return False
        self._store(columns, len(table))
        return True

    def _read_any(self, lines: list[str], first: int) -> int:
        """How many of the lines belong to the table."""
        rows: list[Row] = []
        numbers: list[int] = []
        used = len(lines)
        for line_number, line in enumerate(lines, first):
            row = split(line, self._separator)
            if not any(map(tidy, row)):
                self._empty_since = self._empty_since or line_number
            elif is_comment(line) or line in self.ignored:
                self._empty_since = 0
            elif is_wordy(row, self._kinds):
                used, self._empty_since = line_number - first, 0
                break
            else:
                self._check_row(row, line_number, self.rows + len(rows))
                rows.append(row)
                numbers.append(line_number)
        self._decimals.learn(rows, self._numeric)
        cells = dict(enumerate(zip_longest(*rows, fillvalue="")))
        wanted = [n for n in (*self._numeric, *self._clocks) if n in cells]
        self._store({n: self._parse(n, cells[n], numbers) for n in wanted}, len(rows))
        return used

    def _check_row(self, row: Row, line: int, index: int) -> None:
        width = len(self._kinds)
        if self._empty_since:
            self.oddities.empty_rows.add(self._empty_since)
            self._empty_since = 0
        extra = [cell for cell in row[width:] if not is_missing(cell)]
        short = any(kind != "blank" and kind != "text" for kind in self._kinds[len(row) :])
        if (extra and kind_of(extra[0]) == "number") or (short and self._separator == SPACES):
            raise GriplineError(
                f"Line {line:,} has {len(row)} cells, but the table has {width} columns, so its "
                "values cannot be placed. Mend that line, or check --separator and --decimal."
            )
        if short:
            self.oddities.short_rows.add(line)
        comment = " ".join([*(row[n] for n in self._comments if n < len(row)), *extra]).strip()
        if comment and comment != self._last_comment and len(self.marks) < MAX_MARKS:
            self.marks.append(Mark(comment.removeprefix("#* "), row=index))
        self._last_comment = comment

    def _parse(self, column: int, cells: Sequence[str], lines: list[int]) -> Values:
        mark, is_clock = self._decimals.of(column), column in self._clocks
        values = [clock_seconds(cell) if is_clock else number(cell, mark) for cell in cells]
        for value, cell, line in zip(values, cells, lines, strict=True):
            if value is None:
                self.oddities.unreadable.setdefault(column, Tally()).add(line, cell)
        return np.array(values, np.float64)

    def _store(self, columns: dict[int, Values], rows: int) -> None:
        for index, series in enumerate(self.series):
            if self._kinds[index] != "text":
                series.append(columns.get(index, np.full(rows, np.nan)))
        self.rows += rows


def _fill_empty_cells(text: str, separator: str) -> str:
    pair, filled = separator * 2, f"{separator}nan{separator}"
    text = f"\n{text}\n".replace(pair, filled).replace(pair, filled)
    text = text.replace(f"\n{separator}", f"\nnan{separator}")
    return text.replace(f"{separator}\n", f"{separator}nan\n")[1:-1]


def _plain_clock(cell: str) -> float:
    if (seconds := clock_seconds(cell)) is None:
        raise ValueError(cell)
    return seconds
