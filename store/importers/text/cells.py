"""Single cells: numbers however they are spelt, clock times, and the ways of writing "none"."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal

from store.importers.recording import DecimalMark

CellKind = Literal["blank", "number", "clock", "text"]

_MISSING = re.compile(
    r"[+-]?(nan|inf(inity)?|1\.#\w+)|n/?a|n\.a\.|null|none|nat|<na>|#(n/a|nv|div/0!|num!|value!)",
    re.IGNORECASE,
)
_DASHES = {"-", "--", "–", "—", ".", "?"}
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_PLAIN = re.compile(rf"[+-]?(?:\d+[.,]?\d*|[.,]\d+){_EXPONENT}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_SPELLINGS = str.maketrans("−–’\xa0\u202f\u2009－＋．０１２３４５６７８９", "--'   -+.0123456789")
_CLOCK = re.compile(
    r"(?:(?:\d{1,4}[-/. ]\w{1,9}[-/. ]|[a-z]{3,9} \d\d?,? )\d{2,4},?[ T_]+|(?P<days>\d+) days?,? )?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,2}):(?P<s>\d{1,2})(?:[.,](?P<part>\d+)|:(?P<ms>\d{3}))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)
_DURATION = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]\d+)?) sec")  # As MATLAB writes a timetable's.
_LONGEST_NUMBER = 400


def clean_cell(cell: str) -> str:
    """Without the padding, typographic signs and "keep as text" marks that spreadsheets add."""
    if not cell.isascii():
        cell = cell.translate(_SPELLINGS)
    return cell.strip(" \t\u200b").lstrip("'=").rstrip("'").strip('"')


def kind_of(cell: str) -> CellKind:
    text = clean_cell(cell)
    if not text:
        return "blank"
    if len(text) > _LONGEST_NUMBER:
        return "text"
    if _PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or _MISSING.fullmatch(text):
        return "number"
    return "clock" if _CLOCK.fullmatch(text) or _DURATION.fullmatch(cell) else "text"


def is_missing(cell: str) -> bool:
    text = clean_cell(cell)
    return not text or text in _DASHES or bool(_MISSING.fullmatch(text))


def could_be_thousands(text: str) -> bool:
    """As 1,234 and 1.234 could."""
    return bool(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text))


def certain_mark(text: str) -> DecimalMark | None:
    """The decimal mark of a cleaned number, if it can be read in only one way."""
    if len(text) > _LONGEST_NUMBER or could_be_thousands(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[2] or {".": ",", ",": "."}.get(grouped[1], "")
    else:
        mark = text if _PLAIN.fullmatch(text) else ""
    return "," if "," in mark else "." if "." in mark else None


def parse_number(cell: str, mark: DecimalMark) -> float | None:
    """NaN if the cell says that there is no value; None if it cannot be read."""
    if is_missing(cell):
        return math.nan
    if kind_of(cell) != "number":
        return None
    text = clean_cell(cell)
    grouping = "[,' ]" if (certain_mark(text) or mark) == "." else "[.' ]"
    return float(re.sub(grouping, "", text).replace(",", ".").lower().replace("d", "e"))


def parse_datetime(cell: str) -> datetime | None:
    """A date and time with the year first. In other orders, day and month can be confused."""
    text = clean_cell(cell)
    try:
        return datetime.fromisoformat(text.replace("/", "-")) if ":" in text else None
    except ValueError:
        return None


def clock_seconds(cell: str) -> float | None:
    """Seconds since 1970 with a full date, or else since midnight."""
    if is_missing(cell):
        return math.nan
    if when := parse_datetime(cell):
        return when.replace(tzinfo=when.tzinfo or UTC).timestamp()
    found = _CLOCK.fullmatch(clean_cell(cell))
    if not found:
        return float(duration[1]) if (duration := _DURATION.fullmatch(cell)) else None
    hours = int(found["h"] or 0)
    if found["half"]:
        hours = hours % 12 + (12 if found["half"].upper() == "PM" else 0)
    minutes = (int(found["days"] or 0) * 24 + hours) * 60 + int(found["m"])
    return minutes * 60 + float(f"{found['s']}.{found['part'] or found['ms'] or 0}")


def cell_at(row: Sequence[str], index: int) -> str:
    """The cell, or "" if the row is too short."""
    return row[index] if index < len(row) else ""


def is_key(cell: str) -> bool:
    return cell.rstrip().endswith((":", "="))


def is_word(cell: str) -> bool:
    return kind_of(cell) == "text" and not is_missing(cell)
