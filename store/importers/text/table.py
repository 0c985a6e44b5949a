"""The tables in a text: found, read, and given their names and units."""

import re
from dataclasses import dataclass, replace

import numpy as np

from protocols.errors import GriplineError
from protocols.text import counted
from store.importers.labels import meaning_of, unit_in, words
from store.importers.recording import Column, Reading, Recording, local_time
from store.importers.spool import Series
from store.importers.text.body import Body, Tally
from store.importers.text.cells import Kind, is_missing, moment
from store.importers.text.dialect import SPACES, DecimalMarks, find_separator, splits_decimals
from store.importers.text.heading import Heading, find_heading
from store.importers.text.lines import Lines

_SNIFFED_LINES = 1500
_MAX_PARTS = 200
_MIN_LATER_ROWS = 3
_COMMENT_WORDS = {"comment", "comments", "marker", "mark", "event", "events", "note", "notes"}
_DAY_S, _HOUR_S = 86_400.0, 3600.0


class NoTableError(GriplineError):
    """The text has no rows of numbers."""


@dataclass
class Table:
    """`above` holds the lines over the numbers, for whatever else they state."""

    recording: Recording
    above: list[str]
    separator: str


@dataclass
class _Part:
    heading: Heading
    separator: str
    body: Body


def read_tables(reading: Reading, lines: Lines) -> list[Table]:
    """There is at least one. A stray line of words does not end a table; a new heading does."""
    parts: list[_Part] = []
    try:
        for _ in range(_MAX_PARTS):
            if not _read_part(reading, lines, parts):
                return [_finish(part) for part in parts]
    except GriplineError as error:
        named = str(error).startswith((str(reading.path), "--"))
        raise error if named else type(error)(f"{reading.path}: {error}") from None
    raise GriplineError(
        f"{reading.path}: words break into its numbers over {_MAX_PARTS} times, the last at line "
        f"{lines.number:,}. Remove those lines, or start each with #."
    )


def _read_part(reading: Reading, lines: Lines, parts: list[_Part]) -> bool:
    """False once there is nothing more to read."""
    sample = lines.peek(_SNIFFED_LINES)
    last = parts[-1] if parts else None
    separator = last.separator if last else reading.hints.separator or find_separator(sample)
    heading = find_heading(sample, separator)
    if last and (not heading or len(heading.body) < _MIN_LATER_ROWS):
        for number, line in enumerate(sample, lines.number):
            if re.search(r"\d", line):
                last.body.oddities.skipped.add(number, line)
        lines.skip(len(sample))
        return bool(sample)
    if not heading:
        raise NoTableError(
            "It holds no table of numbers. Each channel must be a column, and each sample a row."
        )
    if last and _continues(heading, last.heading):
        last.body.oddities.skipped.add(lines.number, heading.lines[0] if heading.lines else "")
        last.body.ignored.update(heading.lines)
    else:
        if separator == "," and not last and not reading.hints.separator:
            heading, separator = _check_commas(reading, sample, heading)
        parts.append(_start(reading, heading, separator))
    lines.skip(len(heading.lines))
    parts[-1].body.read(lines)
    return True


def _continues(heading: Heading, earlier: Heading) -> bool:
    few_lines = sum(map(bool, heading.lines)) <= 1
    unnamed = not heading.names or len(set(heading.names)) == 1
    return few_lines and unnamed and len(heading.kinds) == len(earlier.kinds)


def _check_commas(reading: Reading, sample: list[str], heading: Heading) -> tuple[Heading, str]:
    """0,5 is one number or two."""
    width = len(heading.kinds)
    cut = splits_decimals(heading.body)
    if cut is False or len(heading.names) >= width or reading.hints.decimal == ".":
        return heading, ","
    single = find_heading(sample, SPACES)
    if width == 2 and single and (cut or single.names or reading.hints.decimal):
        return single, SPACES
    if width == 2:
        raise GriplineError(
            f"'{','.join(heading.body[0])}' may be one number or two. Give --decimal comma "
            "if it is one, or --separator comma if it is two."
        )
    if cut:
        raise GriplineError(
            "It seems to use commas both between cells and in numbers. Export it with semicolons "
            "or tabs, or give --separator comma if these are whole numbers."
        )
    return heading, ","


def _start(reading: Reading, heading: Heading, separator: str) -> _Part:
    names, kinds = list(heading.names), list(heading.kinds)
    while kinds and kinds[-1] == "blank":
        kinds.pop()
    while names and not names[-1] and len(names) > len(kinds):
        names.pop()
    counts_rows = [row[0].strip() for row in heading.body[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if names and len(names) == len(kinds) - 1 and counts_rows:
        names.insert(0, "")  # R leaves its row names without a heading.
    if names and "number" in kinds[len(names) :]:
        raise GriplineError(
            f"Its header names {counted(len(names), 'column')}, but its rows have {len(kinds)}. "
            "Mend the header, or check --separator and --decimal."
        )
    blank: list[Kind] = ["blank"]
    kinds = kinds[: len(names)] + blank * (len(names) - len(kinds)) if names else kinds or blank
    reading.check_width(len(kinds))
    comments = [
        index
        for index, name in enumerate(names)
        if kinds[index] in ("blank", "text") and _COMMENT_WORDS.intersection(words(name))
    ]
    kinds = ["text" if index in comments else kind for index, kind in enumerate(kinds)]
    marks = DecimalMarks(separator, reading.hints.decimal)
    marks.learn(heading.body, [index for index, kind in enumerate(kinds) if kind == "number"])
    body = Body(kinds, comments, separator, marks, reading.spool)
    body.ignored.update(line for line in heading.lines if line == heading.names_line)
    return _Part(replace(heading, names=names, kinds=kinds), separator, body)


def _finish(part: _Part) -> Table:
    heading, body = part.heading, part.body
    recording = Recording([_column(part, n) for n in range(len(heading.kinds))], marks=body.marks)
    if "clock" in heading.kinds:
        first = heading.body[0][heading.kinds.index("clock") :]
        recording.started_at = (when := moment(first[0] if first else "")) and local_time(when)
    timed = any(meaning_of(c) == "time" and c.values.present for c in recording.columns)
    odd = body.oddities
    if odd.cut_line:
        recording.warnings.append(f"Its last line ({odd.cut_line:,}) is cut off, and was left out.")
    if odd.skipped.count:
        recording.warnings.append(
            f"Lines that are not samples were left out: {_where(odd.skipped)}."
        )
    if odd.short_rows.count and odd.short_rows.count < body.rows / 10:
        recording.warnings.append(
            f"Rows with too few cells were taken to lack their last: {_where(odd.short_rows)}."
        )
    if odd.empty_rows.count and not timed and odd.empty_rows.count < body.rows - 1:
        recording.warnings.append(
            f"Empty rows were skipped: {_where(odd.empty_rows)}. "
            "If they stand for lost samples, write NaN in them."
        )
    return Table(recording, heading.lines, part.separator)


def _column(part: _Part, index: int) -> Column:
    heading, series = part.heading, part.body.series[index]
    name, unit = (
        cells[index] if index < len(cells) else "" for cells in (heading.names, heading.units)
    )
    rate_hz = heading.rates_hz[index] if index < len(heading.rates_hz) else None
    column = Column(name, series, unit or unit_in(name), rate_hz)
    if heading.kinds[index] == "clock":
        return replace(column, values=_past_midnight(series), unit="s", meaning="time")
    if heading.kinds[index] == "text":
        cells = [row[index] for row in heading.body if row[index:] and not is_missing(row[index])]
        if cells and re.match(r"\W*\d", cells[0]):
            column.fault = f"'{name}' has cells such as '{cells[0][:40]}', which are not numbers."
        else:
            column.meaning = "text"
    elif bad := part.body.oddities.unreadable.get(index):
        text = f"'{name or index + 1}' has cells that are not numbers: {_where(bad)}."
        if bad.count > max(5, series.present / 50):
            column.fault = text
        column.warnings.append(f"{text} They count as lost samples.")
    return column


def _past_midnight(clock: Series) -> Series:
    """A clock time starts again at midnight, and one of minutes and seconds on the hour."""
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


def _where(tally: Tally) -> str:
    example = f" ('{tally.text}')" if tally.text else ""
    count = f"{tally.count:,}, the first at " if tally.count > 1 else ""
    return f"{count}line {tally.line:,}{example}"
