"""A table's rows, from text to columns of numbers, a batch at a time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from store.importers.recording import Annotation, InputFile
from store.importers.spool import SpooledArray, Values
from store.importers.text import bulk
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
from store.importers.text.lines import LineReader
from store.importers.text.structure import is_text_row

MAX_ANNOTATIONS = 10_000
_SMALL_BATCH_LINES = 250
_LINES_COMPARED = 200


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
    torn: Tally = field(default_factory=Tally)
    """Rows whose values cannot be placed in their columns."""
    empty_rows: Tally = field(default_factory=Tally)
    skipped: Tally = field(default_factory=Tally)
    cut_line: int = 0
    first_is_cut: bool = False
    names_misfit: bool = False


class RowParser:
    """Reads rows into one array for each column.

    Text in the `comments` columns, or after a row's last cell, becomes an annotation. If
    cell `mark_time` holds a number, that is the annotation's time in seconds.
    """

    def __init__(
        self,
        kinds: Sequence[CellKind],
        comments: list[int],
        decimals: DecimalMarks,
        input_file: InputFile,
        mark_time: int | None,
    ) -> None:
        self.kinds, self.separator = list(kinds), decimals.separator
        self.series: list[SpooledArray] = [input_file.spool.series() for _ in kinds]
        kept = [n for n, kind in enumerate(kinds) if kind == "text" and input_file.hints.keep_text]
        self.labels: dict[int, dict[str, int]] = {column: {} for column in kept}
        """For each column of words that is kept, the number that stands for each of its texts."""
        self._mark_time = mark_time
        self._is_large = input_file.path.stat().st_size >= bulk.ARROW_FROM_BYTES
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
        arrow = self._is_large and len(lines) > _SMALL_BATCH_LINES
        columns = bulk.parse_rows(lines, self.kinds, self.separator, marks.pop(), arrow=arrow)
        if columns:
            self._store(columns, len(lines))
        if columns and self.labels:
            self._store_labels([split(line, self.separator) for line in lines])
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
                if self._is_torn(row):
                    self.irregularities.torn.add(line_number, line)
                    row = [""] * len(self.kinds)
                self._check_row(row, line_number, self.rows + len(rows))
                rows.append(row)
                numbers.append(line_number)
        self._decimals.learn(rows, self._numeric)
        cells = dict(enumerate(zip_longest(*rows, fillvalue="")))
        wanted = [n for n in (*self._numeric, *self._clocks) if n in cells]
        self._store({n: self._parse(n, cells[n], numbers) for n in wanted}, len(rows))
        self._store_labels(rows)
        return used

    def _is_short(self, row: TextRow) -> bool:
        return any(kind in ("number", "clock") for kind in self.kinds[len(row) :])

    def _extra_cells(self, row: TextRow) -> TextRow:
        return [cell for cell in row[len(self.kinds) :] if not is_missing(cell)]

    def _is_torn(self, row: TextRow) -> bool:
        too_long = kind_of(cell_at(self._extra_cells(row), 0)) == "number"
        return too_long or (self.separator == SPACES and self._is_short(row))

    def _check_row(self, row: TextRow, line: int, index: int) -> None:
        width = len(self.kinds)
        if self._empty_since:
            self.irregularities.empty_rows.add(self._empty_since)
            self._empty_since = 0
        extra = self._extra_cells(row)
        if self._is_short(row):
            self.irregularities.short_rows.add(line)
        if (
            extra
            and self._mark_time is not None
            and kind_of(cell_at(row, self._mark_time)) == "number"
        ):
            time_s = parse_number(row[self._mark_time], self._decimals.of(0))
            text = " ".join(
                dict.fromkeys(filter(None, map(str.strip, row[width : self._mark_time])))
            )
            self.annotations.append(Annotation(text, time_s))
            return
        comment = " ".join([*(row[n] for n in self._comments if n < len(row)), *extra]).strip()
        if comment and comment != self._last_comment and len(self.annotations) < MAX_ANNOTATIONS:
            self.annotations.append(Annotation(comment.removeprefix("#* "), row=index))
        self._last_comment = comment

    def _parse(self, column: int, cells: Sequence[str], lines: list[int]) -> Values:
        mark, is_clock = self._decimals.of(column), column in self._clocks
        if not is_clock and (plain := bulk.parse_column(cells, mark)) is not None:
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

    def _store_labels(self, rows: list[TextRow]) -> None:
        for column, numbers in self.labels.items():
            texts = (cell_at(row, column).strip() for row in rows)
            codes = [numbers.setdefault(text, len(numbers)) if text else np.nan for text in texts]
            self.series[column].append(codes)
