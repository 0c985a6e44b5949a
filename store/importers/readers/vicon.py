"""Vicon Nexus text. Its `Devices` section holds the analogue channels, under their rate."""

from itertools import pairwise

from protocols.base.errors import GriplineError
from store.importers.columns import meaning_of, words
from store.importers.recording import InputFile, Recording
from store.importers.text import TextTable, cell_at, file_lines, parse_number, read_tables, split


def read(input_file: InputFile) -> Recording:
    warnings: list[str] = []
    for table in read_tables(input_file, file_lines(input_file, warnings)):
        if take_devices(table):
            table.recording.warnings += warnings
            return table.recording
    raise GriplineError("It has no Devices section. Export it from Nexus with one.")


def take_devices(table: TextTable) -> bool:
    """If the table is a Devices section, give its columns their rate and roles."""
    rows = [split(line, table.separator) or [""] for line in table.above]
    for index, (title, rate) in enumerate(pairwise(rows)):
        if title[0].strip() == "Devices":
            devices = rows[index + 2] if len(rows) > index + 2 else []
            _describe(table, parse_number(rate[0], "."), devices)
            return True
    return False


def _describe(table: TextTable, rate_hz: float | None, devices: list[str]) -> None:
    """A device's name stands over the first of its channels."""
    device = ""
    for index, column in enumerate(table.recording.columns):
        device = cell_at(devices, index).strip() or device
        column.rate_hz = rate_hz
        if "emg" in words(device) and column.unit.endswith("V") and not meaning_of(column):
            column.meaning = "emg"
