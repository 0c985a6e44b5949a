"""Delsys EMGworks text: a `Label:` line for each channel, and a time column before each."""

import re

from store.importers.recording import InputFile, Recording
from store.importers.text import TextTable, parse_number, read_table

_LABEL = re.compile(
    r"Label: (?P<name>.*?) Sampling frequency: (?P<rate>\S+) Number of points: (?P<count>\d+)"
    r"(?:.*? Unit: (?P<unit>.*?) Domain Unit:)?"
)


def read(input_file: InputFile) -> Recording:
    return with_labels(read_table(input_file))


def with_labels(table: TextTable) -> Recording:
    """The table, with the rates and units of any `Label:` lines above it."""
    matches = (_LABEL.search(line[:999]) for line in table.above)
    labels = {found["name"].lower(): found for found in matches if found}
    for column in table.recording.columns:
        if not (label := labels.get(column.name.lower())):
            continue
        column.unit = label["unit"] or column.unit
        column.rate_hz = parse_number(label["rate"].replace(",", "."), ".") or None
        count = int(label["count"])
        if column.values.extent > count:
            # Some versions pad the slower channels with zeros.
            column.values = column.values.rows(0, count)
        elif column.values.extent < count and not table.recording.warnings:
            table.recording.warnings.append(
                f"It seems cut short: '{column.name}' has {column.values.extent:,} of the "
                f"{count:,} samples that its label states."
            )
    return table.recording
