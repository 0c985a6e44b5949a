"""Reading the tables in a text. A single line of words does not end a table; a header does."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from protocols.base.errors import GriplineError
from store.importers.columns import meaning_of, meaning_of_name, unit_in, words
from store.importers.recording import FileColumn, InputFile, Recording, local_time
from store.importers.spool import SpooledArray
from store.importers.text.cells import cell_at, is_word, parse_datetime, parse_number
from store.importers.text.dialect import (
    SPACES,
    DecimalMarks,
    find_separator,
    one_number_or_two,
    splits_decimals,
)
from store.importers.text.lines import LineEdit, LineReader, file_lines
from store.importers.text.rows import RowParser
from store.importers.text.statements import describe_columns
from store.importers.text.structure import TableStructure, find_structure

_Part = tuple[TableStructure, RowParser]

_SNIFFED_LINES = 1500
_MAX_PARTS = 200
_MIN_LATER_ROWS = 3
_COMMENT_WORDS = {"comment", "comments", "marker", "mark", "event", "events", "note", "notes"}
_DAY_S, _HOUR_S = 86_400.0, 3600.0
_MAX_UNREADABLE, _MAX_UNREADABLE_SHARE = 5, 0.02
_MAX_TORN_SHARE = 0.005


class NoTableError(GriplineError):
    """The text has no rows of numbers."""


@dataclass
class TextTable:
    """`above` holds the lines over the numbers, for whatever else they state."""

    recording: Recording
    above: list[str]
    separator: str
    first_rows: list[list[str]]


def read_table(input_file: InputFile, edit: LineEdit = list, *, title: str = "") -> TextTable:
    """The table that the user asked for, or else the first.

    Tables are named by their first line, or by `title` and their number if that is given.
    """
    warnings: list[str] = []
    tables = read_tables(input_file, file_lines(input_file, warnings, edit))
    titles = [f"{title} {n}" if title else _title(table) for n, table in enumerate(tables, 1)]
    table = tables[input_file.choose_table(titles, warnings)]
    table.recording.warnings[:0] = warnings
    return table


def as_described(table: TextTable) -> Recording:
    """The table, with the names, units and rates that the lines above it state."""
    describe_columns(table.recording.columns, table.above, table.separator)
    table.recording.simulated = any(c.name == "simulated" for c in table.recording.columns)
    return table.recording


def _title(table: TextTable) -> str:
    texts = (line.strip(" ,;\t") for line in table.above)
    return next(filter(None, texts), "untitled")[:30]


def read_tables(input_file: InputFile, lines: LineReader) -> list[TextTable]:
    """Every table in the text. Raises `NoTableError` if there is none."""
    parts: list[_Part] = []
    for _ in range(_MAX_PARTS):
        if not _read_part(input_file, lines, parts):
            return [_as_table(*part) for part in parts]
    raise GriplineError(
        f"Words break into its numbers over {_MAX_PARTS} times, the last at line "
        f"{lines.number:,}. Remove those lines, or start each with #."
    )


def _read_part(input_file: InputFile, lines: LineReader, parts: list[_Part]) -> bool:
    """Read up to the next line of words. False if there is nothing more to read."""
    sample = lines.peek(_SNIFFED_LINES)
    if not parts:
        parts.append(_start_table(input_file, *_first_structure(input_file, sample), lines.number))
        structure = parts[0][0]
    else:
        earlier, parser = parts[-1]
        found = find_structure(sample, parser.separator)
        if not found or len(found.first_rows) < _MIN_LATER_ROWS:
            for number, line in enumerate(sample, lines.number):
                if re.search(r"\d", line):
                    parser.irregularities.skipped.add(number, line)
            lines.skip(len(sample))
            return bool(sample)
        structure = found
        if _continues(structure, earlier):
            parser.irregularities.skipped.add(lines.number, "".join(structure.lines))
            parser.skipped_lines.update(structure.lines)
        else:
            parts.append(_start_table(input_file, structure, parser.separator, lines.number))
    lines.skip(len(structure.lines))
    parts[-1][1].read(lines)
    return True


def _continues(structure: TableStructure, earlier: TableStructure) -> bool:
    """Whether the rows continue the earlier table. A line such as `ERR, ERR` is not a header."""
    one_line = sum(map(bool, structure.lines)) <= 1
    unnamed = len(set(structure.header.names)) <= 1 or not earlier.header.names
    return one_line and unnamed and len(structure.kinds) == len(earlier.kinds)


def _first_structure(input_file: InputFile, sample: list[str]) -> tuple[TableStructure, str]:
    separator = input_file.hints.separator or find_separator(sample)
    structure = find_structure(sample, separator)
    if not structure:
        raise NoTableError(
            "It holds no table of numbers. Each channel must be a column, and each sample a row."
        )
    width, hints = len(structure.kinds), input_file.hints
    if separator != "," or hints.separator or hints.decimal == ".":
        return structure, separator
    # What is left to settle is whether 0,5 is one number or two.
    cut = splits_decimals(structure.first_rows)
    if cut is False or len(structure.header.names) >= width:
        return structure, separator
    single = find_structure(sample, SPACES) if width == 2 else None
    if single and (cut or single.header.names or hints.decimal):
        return single, SPACES
    if single:
        raise one_number_or_two(structure.first_rows[0])
    if cut:
        raise GriplineError(
            "It seems to use commas both between cells and in numbers. Export it with semicolons "
            "or tabs, or give --separator comma if these are whole numbers."
        )
    return structure, separator


def _start_table(
    input_file: InputFile, structure: TableStructure, separator: str, line: int
) -> _Part:
    names, kinds = structure.header.names, list(structure.kinds)
    while len(names) > len(kinds) and not names[-1]:
        names.pop()
    row_names = [row[0].strip() for row in structure.first_rows[:3]]
    if names and len(names) == len(kinds) - 1 and row_names in (list("012"), list("123")):
        names.insert(0, "")  # R leaves its row names without a heading.
    too_few = bool(names) and "number" in kinds[len(names) :]
    if names_misfit := too_few or _names_absent_times(structure):
        names.clear()
    kinds.extend("blank" for _ in names[len(kinds) :])
    input_file.check_width(len(kinds))
    comments = [
        index
        for index, name in enumerate(names)
        if kinds[index] in ("blank", "text") and _COMMENT_WORDS.intersection(words(name))
    ]
    kinds = ["text" if index in comments else kind for index, kind in enumerate(kinds)]
    marks = DecimalMarks(separator, input_file.hints.decimal)
    marks.learn(structure.first_rows, [n for n, kind in enumerate(kinds) if kind == "number"])
    parser = RowParser(kinds, comments, marks, input_file, structure.header.mark_time)
    parser.skipped_lines.add(structure.header.line)
    parser.irregularities.names_misfit = names_misfit
    parser.irregularities.first_is_cut = structure.first_is_cut
    for index in structure.lines_like_samples(separator):
        parser.irregularities.skipped.add(line + index, structure.lines[index])
    return structure, parser


def _names_absent_times(structure: TableStructure) -> bool:
    """Whether there is a name too many, and the first is of times where the numbers are not."""
    names, rows = structure.header.names, structure.first_rows
    if len(names) <= max(map(len, rows)) or meaning_of_name(names[0]) not in ("time", "counter"):
        return False
    numbers = np.array([parse_number(row[0].replace(",", "."), ".") for row in rows], np.float64)
    return bool((np.diff(numbers) < 0).sum() > len(rows) / 4)


def _as_table(structure: TableStructure, parser: RowParser) -> TextTable:
    if (torn := parser.irregularities.torn).count > _MAX_TORN_SHARE * parser.rows:
        raise GriplineError(
            f"The table has {len(parser.kinds)} columns, but some lines have another number of "
            f"cells: {torn}. Mend them, or check --separator and --decimal."
        )
    columns = [_column(structure, parser, index) for index in range(len(parser.kinds))]
    timed = any(meaning_of(column) == "time" and column.values.present for column in columns)
    began = next(filter(None, map(parse_datetime, structure.first_rows[0])), None)
    warnings = list(_warnings(parser, timed))
    recording = Recording(columns, began and local_time(began), parser.annotations, warnings)
    return TextTable(recording, structure.lines, parser.separator, structure.first_rows)


def _column(structure: TableStructure, parser: RowParser, index: int) -> FileColumn:
    header, series = structure.header, parser.series[index]
    name, unit = (cell_at(cells, index) for cells in (header.names, header.units))
    rate_hz = header.rates_hz[index] if index < len(header.rates_hz) else None
    column = FileColumn(name, series, unit or unit_in(name), rate_hz)
    called = f"'{name}'" if name else f"Column {index + 1}"
    if parser.kinds[index] == "text":
        column.labels = list(parser.labels.get(index, ()))
        example = next(filter(is_word, (cell_at(row, index) for row in structure.first_rows)), "")
        if re.match(r"\W*\d", example):
            column.fault = f"{called} has cells such as '{example[:40]}', which are not numbers."
        else:
            column.meaning = "text"
    elif unreadable := parser.irregularities.unreadable.get(index):
        text = f"{called} has cells that are not numbers: {unreadable}."
        if unreadable.count > max(_MAX_UNREADABLE, _MAX_UNREADABLE_SHARE * series.present):
            column.fault = text
        column.warnings.append(f"{text} They count as lost samples.")
    if parser.kinds[index] == "clock":
        return replace(column, values=_unwrap_clock_times(series), unit="s", meaning="time")
    return column


def _unwrap_clock_times(clock: SpooledArray) -> SpooledArray:
    """Add a day at each midnight, or an hour on the hour for times of minutes and seconds."""
    period = _HOUR_S if clock.high < _HOUR_S else _DAY_S
    rising, last, turns = clock.spool.series(), np.array([clock.first or 0.0]), 0
    for chunk in clock.chunks():
        if len(known := chunk[present := np.isfinite(chunk)]):
            steps = np.diff(known, prepend=last)
            turned = turns + np.cumsum((steps < -0.9 * period) & (steps > -period))
            chunk[present] = known + period * turned
            last, turns = known[-1:], turned[-1]
        rising.append(chunk)
    return rising


def _warnings(parser: RowParser, timed: bool) -> Iterator[str]:
    found = parser.irregularities
    if found.names_misfit:
        yield "The names above its numbers are too few or too many, so its columns go by number."
    if found.first_is_cut:
        yield "Its first line is cut off, and was left out."
    if found.cut_line:
        yield f"Its last line ({found.cut_line:,}) is cut off, and was left out."
    if found.skipped.count:
        yield f"Lines that are not samples were left out: {found.skipped}."
    if found.torn.count:
        yield f"Lines with the wrong number of cells count as lost samples: {found.torn}."
    # Where most rows are short, the last columns are simply slower.
    if 0 < found.short_rows.count < parser.rows / 10:
        yield f"Rows with too few cells were taken to lack their last: {found.short_rows}."
    # With times, a lost sample shows anyway; and some programs follow every row with a blank one.
    if not timed and 0 < found.empty_rows.count < parser.rows - 1:
        yield (
            f"Empty rows were skipped: {found.empty_rows}. "
            "If they stand for lost samples, write NaN in them."
        )
