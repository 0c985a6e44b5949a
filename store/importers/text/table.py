"""The tables in a text. A stray line of words does not end one; a new heading does."""

import re
from dataclasses import dataclass

from protocols.base.errors import GriplineError
from store.importers.labels import words
from store.importers.recording import Reading, Recording
from store.importers.text.body import Body
from store.importers.text.cells import Kind
from store.importers.text.columns import as_recording
from store.importers.text.dialect import SPACES, DecimalMarks, find_separator, splits_decimals
from store.importers.text.heading import Heading, find_heading
from store.importers.text.lines import Lines

_SNIFFED_LINES = 1500
_MAX_PARTS = 200
_MIN_LATER_ROWS = 3
_COMMENT_WORDS = {"comment", "comments", "marker", "mark", "event", "events", "note", "notes"}


class NoTableError(GriplineError):
    """The text has no rows of numbers."""


@dataclass
class Table:
    """`above` holds the lines over the numbers, for whatever else they state."""

    recording: Recording
    above: list[str]
    separator: str


def read_tables(reading: Reading, lines: Lines) -> list[Table]:
    """There is at least one."""
    parts: list[tuple[Heading, Body]] = []
    for _ in range(_MAX_PARTS):
        if not _read_part(reading, lines, parts):
            return [Table(as_recording(h, body), h.lines, body.separator) for h, body in parts]
    raise GriplineError(
        f"Words break into its numbers over {_MAX_PARTS} times, the last at line "
        f"{lines.number:,}. Remove those lines, or start each with #."
    )


def _read_part(reading: Reading, lines: Lines, parts: list[tuple[Heading, Body]]) -> bool:
    """False once there is nothing more to read."""
    sample = lines.peek(_SNIFFED_LINES)
    if not parts:
        parts.append(_start(reading, *_first_heading(reading, sample), lines.number))
        heading = parts[0][0]
    else:
        earlier, body = parts[-1]
        found = find_heading(sample, body.separator)
        if not found or len(found.body) < _MIN_LATER_ROWS:
            for number, line in enumerate(sample, lines.number):
                if re.search(r"\d", line):
                    body.oddities.skipped.add(number, line)
            lines.skip(len(sample))
            return bool(sample)
        heading = found
        if _continues(heading, earlier):
            body.oddities.skipped.add(lines.number, "".join(heading.lines))
            body.strays.update(heading.lines)
        else:
            parts.append(_start(reading, heading, body.separator, lines.number))
    lines.skip(len(heading.lines))
    parts[-1][1].read(lines)
    return True


def _continues(heading: Heading, earlier: Heading) -> bool:
    """A row such as `ERR, ERR, ERR` is no header."""
    one_line = sum(map(bool, heading.lines)) <= 1
    unnamed = len(set(heading.header.names)) <= 1
    return one_line and unnamed and len(heading.kinds) == len(earlier.kinds)


def _first_heading(reading: Reading, sample: list[str]) -> tuple[Heading, str]:
    separator = reading.hints.separator or find_separator(sample)
    heading = find_heading(sample, separator)
    if not heading:
        raise NoTableError(
            "It holds no table of numbers. Each channel must be a column, and each sample a row."
        )
    width, hints = len(heading.kinds), reading.hints
    if separator != "," or hints.separator or hints.decimal == ".":
        return heading, separator
    # What is left to settle is whether 0,5 is one number or two.
    cut = splits_decimals(heading.body)
    if cut is False or len(heading.header.names) >= width:
        return heading, separator
    single = find_heading(sample, SPACES) if width == 2 else None
    if single and (cut or single.header.names or hints.decimal):
        return single, SPACES
    if single:
        raise GriplineError(
            f"'{','.join(heading.body[0])}' may be one number or two. Give --decimal comma "
            "if it is one, or --separator comma if it is two."
        )
    if cut:
        raise GriplineError(
            "It seems to use commas both between cells and in numbers. Export it with semicolons "
            "or tabs, or give --separator comma if these are whole numbers."
        )
    return heading, separator


def _start(reading: Reading, heading: Heading, separator: str, line: int) -> tuple[Heading, Body]:
    names, kinds = heading.header.names, list(heading.kinds)
    while len(names) > len(kinds) and not names[-1]:
        names.pop()
    row_names = [row[0].strip() for row in heading.body[:3]]
    if names and len(names) == len(kinds) - 1 and row_names in (list("012"), list("123")):
        names.insert(0, "")  # R leaves its row names without a heading.
    misfit = bool(names) and "number" in kinds[len(names) :]
    if misfit:
        names.clear()
    blank: Kind = "blank"
    kinds += [blank] * (len(names) - len(kinds))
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
    body.strays.add(heading.header.line)
    body.oddities.misfit_header = misfit
    for index in heading.sample_like(separator):
        body.oddities.skipped.add(line + index, heading.lines[index])
    return heading, body
