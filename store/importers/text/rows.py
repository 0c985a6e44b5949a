"""A table's rows, from text to columns of numbers, a batch at a time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from protocols.base.errors import GriplineError
from store.importers.recording import Annotation, DecimalMark
from store.importers.spool import Spool, SpooledArray, Values
from store.importers.text.cells import (
    CellKind,
    cell_at,
    clean_cell,
    clock_seconds,
    is_missing,
    kind_of,
    parse_number,
)
from store.importers.text.dialect import SPACES, DecimalMarks, TextRow, is_comment, split
from store.importers.text.header import is_text_row
from store.importers.text.lines import LineReader

MAX_ANNOTATIONS = 10_000
_SMALL_BATCH_LINES = 250
_LINES_COMPARED = 200
_NOTHING = {"", " ", "NA", "N/A", "#N/A", "null"}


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

    def __str__(self) -> str:
        count = f"{self.count:,}, the first at " if self.count > 1 else ""
        return f"{count}line {self.line:,}" + (f" ('{self.text}')" if self.text else "")


@dataclass
class Irregularities:
    """What a table held besides well-formed rows, counted for the warnings."""

    unreadable: dict[int, Tally] = field(default_factory=dict)
    """By column."""
    short_rows: Tally = field(default_factory=Tally)
    empty_rows: Tally = field(default_factory=Tally)
    skipped: Tally = field(default_factory=Tally)
    cut_line: int = 0
    too_few_names: bool = False


class RowParser:
    """Reads rows into one array for each column.

    Text in the `comments` columns, or after a row's last cell, becomes an annotation.
    """

    def __init__(
        self, kinds: Sequence[CellKind], comments: list[int], decimals: DecimalMarks, spool: Spool
    ) -> None:
        self.kinds, self.separator = list(kinds), decimals.separator
        self.series: list[SpooledArray] = [spool.series() for _ in kinds]
        self.rows = 0
        self.annotations: list[Annotation] = []
        self.irregularities = Irregularities()
        self.skipped_lines: set[str] = set()
        """Lines known not to end the table, such as its header where files were joined."""
        self._comments, self._decimals = comments, decimals
        self._numeric = [n for n, kind in enumerate(kinds) if kind in ("number", "blank")]
        self._clocks = [n for n, kind in enumerate(kinds) if kind == "clock"]
        self._empty_since = 0
        self._recent: list[str] = []
        self._last_comment = ""

    def read(self, lines: LineReader) -> None:
        """Read to the end, or to a line of words. That line is left in `lines`."""
        while batch := lines.take():
            first = lines.number - len(batch)
            self._recent = (self._recent + batch[-_LINES_COMPARED:])[-_LINES_COMPARED:]
            cut = lines.exhausted and not lines.ended and self._last_is_cut()
            whole = batch[:-1] if cut else batch
            if (used := self._read_batch(whole, first)) < len(whole):
                lines.put_back(batch[used:])
                return
            if cut:
                self.irregularities.cut_line = lines.number - 1

    def _read_batch(self, batch: list[str], first: int) -> int:
        """How many lines belong to the table. Only those near an odd line are read slowly."""
        if not batch or self._read_fast(batch):
            return len(batch)
        for start in range(0, len(batch), _SMALL_BATCH_LINES):
            few = batch[start : start + _SMALL_BATCH_LINES]
            used = len(few) if self._read_fast(few) else self._read_cell_by_cell(few, first + start)
            if used < len(few):
                return start + used
        return len(batch)

    def _last_is_cut(self) -> bool:
        """Whether the last line has fewer cells, or fewer decimals, than every one before it."""
        *earlier, last = (split(line, self.separator) for line in self._recent)
        earlier = [row for row in earlier if len(row) > 1 or len(self.kinds) == 1]
        earlier = [row for row in earlier if any(row) and not is_text_row(row, self.kinds)]
        if not earlier or not any(last) or is_text_row(last, self.kinds):
            return False
        if len(last) < min(map(len, earlier)):
            return True
        ends = [row[-1] for row in earlier if len(row) == len(last)]
        decimals = [len(re.sub(r"^[^.,]*", "", clean_cell(cell))) for cell in (*ends, last[-1])]
        return len(ends) > 5 and kind_of(ends[-1]) == "number" and decimals[-1] < min(decimals[:-1])

    def _read_fast(self, lines: list[str]) -> bool:
        marks = {self._decimals.of(column) for column in self._numeric} or {"."}
        if len(marks) > 1 or self._empty_since or self._has_comments(lines):
            return False
        columns = _parse_rows(lines, self.kinds, self.separator, marks.pop())
        if columns:
            self._store(columns, len(lines))
        return bool(columns)

    def _has_comments(self, lines: list[str]) -> bool:
        return any(cell_at(line.split(self.separator), n) for n in self._comments for line in lines)

    def _read_cell_by_cell(self, lines: list[str], first: int) -> int:
        """Cell by cell. Gives how many of the lines belong to the table."""
        rows: list[TextRow] = []
        numbers: list[int] = []
        used = len(lines)
        for line_number, line in enumerate(lines, first):
            row = split(line, self.separator)
            if not any(map(clean_cell, row)):
                self._empty_since = self._empty_since or line_number
            elif is_comment(line):
                self._empty_since = 0
            elif line in self.skipped_lines:
                self.irregularities.skipped.add(line_number, line)
            elif kind_of(row[0]) != "number" and is_text_row(row, self.kinds):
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

    def _check_row(self, row: TextRow, line: int, index: int) -> None:
        width = len(self.kinds)
        if self._empty_since:
            self.irregularities.empty_rows.add(self._empty_since)
            self._empty_since = 0
        extra = [cell for cell in row[width:] if not is_missing(cell)]
        short = any(kind in ("number", "clock") for kind in self.kinds[len(row) :])
        if (extra and kind_of(extra[0]) == "number") or (short and self.separator == SPACES):
            raise GriplineError(
                f"Line {line:,} has {len(row)} cells, but the table has {width} columns, so its "
                "values cannot be placed. Mend that line, or check --separator and --decimal."
            )
        if short:
            self.irregularities.short_rows.add(line)
        comment = " ".join([*(row[n] for n in self._comments if n < len(row)), *extra]).strip()
        if comment and comment != self._last_comment and len(self.annotations) < MAX_ANNOTATIONS:
            self.annotations.append(Annotation(comment.removeprefix("#* "), row=index))
        self._last_comment = comment

    def _parse(self, column: int, cells: Sequence[str], lines: list[int]) -> Values:
        mark, is_clock = self._decimals.of(column), column in self._clocks
        if not is_clock and (plain := _parse_column(cells, mark)) is not None:
            return plain
        values = [clock_seconds(cell) if is_clock else parse_number(cell, mark) for cell in cells]
        for value, cell, line in zip(values, cells, lines, strict=True):
            if value is None:
                self.irregularities.unreadable.setdefault(column, Tally()).add(line, cell)
        return np.array(values, np.float64)

    def _store(self, columns: dict[int, Values], rows: int) -> None:
        for index, series in enumerate(self.series):
            if self.kinds[index] != "text":
                series.append(columns[index] if index in columns else np.full(rows, np.nan))
        self.rows += rows


def _parse_rows(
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


def _parse_column(cells: Sequence[str], mark: DecimalMark) -> Values | None:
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
