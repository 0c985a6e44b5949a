"""Delimited text of any make."""

from store.importers.recording import InputFile, Recording
from store.importers.text import as_described, read_serial_log, read_table


def read(input_file: InputFile) -> Recording:
    return as_described(read_serial_log(input_file) or read_table(input_file))
