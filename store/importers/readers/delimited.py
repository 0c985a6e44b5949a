"""Delimited text of any make."""

from store.importers.readers.gripline_csv import restore_export
from store.importers.recording import InputFile, Recording
from store.importers.text import as_described, read_serial_log, read_table


def read(input_file: InputFile) -> Recording:
    recording = as_described(read_serial_log(input_file) or read_table(input_file))
    restore_export(recording, input_file.path)
    return recording
