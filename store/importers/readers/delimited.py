"""Delimited text of any make."""

from store.importers.recording import InputFile, Recording
from store.importers.text import read_table, with_stated_rate


def read(input_file: InputFile) -> Recording:
    return with_stated_rate(read_table(input_file))
