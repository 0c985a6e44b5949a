"""BIOPAC AcqKnowledge text: the interval, then a name and a unit for each channel."""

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
        stated = re.match(r"\d+", lines[2]) if len(lines) > 2 else None
        length = 3 + 2 * int(stated[0]) if stated else len(lines)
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
    count = int(header[2].split()[0])
    if len(recording.columns) == count + 1:
        # These times are rounded to six digits, which the interval is not.
        time = recording.columns[0]
        time.name, time.meaning, time.group = "time", "time", "unused"
    for index, column in enumerate(recording.columns[-count:]):
        column.name, column.unit = header[3 + 2 * index : 5 + 2 * index]
        column.rate_hz = rate_hz
    return recording
