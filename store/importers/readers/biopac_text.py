"""BIOPAC AcqKnowledge text: the interval, then a name and a unit for each channel."""

import math
import re

from protocols.base.errors import GriplineError
from store.importers.columns import SECONDS_PER, rounded_rate
from store.importers.recording import InputFile, Recording
from store.importers.text import read_table

_COLUMN_HEADS = re.compile(r"(\w+[\t,;])?(CH\d+[\t,;]?)+\s*")
_COUNTS = re.compile(r"[\t,;]?([1-9]\d+\b[\t,;]?)+\s*")


def read(input_file: InputFile) -> Recording:
    header: list[str] = []

    def remove_header(lines: list[str]) -> list[str]:
        if header:
            return lines
        first, count = _channel_lines(lines)
        length = first + 2 * count
        if length + 1 >= len(lines):
            raise GriplineError("Its header is cut short. Export it again.")
        if _COLUMN_HEADS.fullmatch(lines[length]):
            # Below the column heads may come a row of sample counts, with no time in it.
            length += 2 if _COUNTS.fullmatch(lines[length + 1]) else 1
        header.extend(line.strip() for line in lines[:length])
        return ["#"] * length + lines[length:]

    recording = read_table(input_file, remove_header).recording
    interval, unit = re.split(r"[ /]+", header[1])[:2]
    rate_hz = rounded_rate(1 / (float(interval.replace(",", ".")) * SECONDS_PER[unit]))
    first, count = _channel_lines(header)
    lengths = [int(length) for length in re.findall(r"\d+", header[-1])]
    lengths = lengths if _COUNTS.fullmatch(header[-1]) and len(lengths) == count else []
    if len(recording.columns) == count + 1:
        # These times are rounded to six digits, which the interval is not.
        time = recording.columns[0]
        time.name, time.meaning, time.group = "time", "time", "unused"
    for index, column in enumerate(recording.columns[-count:]):
        column.name, column.unit = header[first + 2 * index :][:2]
        column.rate_hz = rate_hz
        if lengths and column.values.extent == lengths[index]:
            column.rate_hz = rate_hz / _divider(lengths[index], max(lengths))
    return recording


def _divider(length: int, longest: int) -> int:
    """A slower channel takes every 2nd, 4th… sample. One of any other length only ends early."""
    divider = 1 << round(math.log2(longest / length))
    return divider if abs(length * divider - longest) < divider else 1


def _channel_lines(lines: list[str]) -> tuple[int, int]:
    """Where the channels' names and units begin, and how many channels there are."""
    counts = (re.match(r"(\d+) channel", line) for line in lines[2:])
    return next((place, int(found[1])) for place, found in enumerate(counts, 3) if found)
