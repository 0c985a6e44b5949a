"""Delimited text of any make."""

from dataclasses import replace

from store.importers.readers.gripline_csv import restore_export
from store.importers.recording import InputFile, Recording
from store.importers.text import as_described, key_column, read_log, read_sideways, unstack


def read(input_file: InputFile) -> Recording:
    if sideways := read_sideways(input_file):
        return sideways
    table = read_log(input_file)
    recording = as_described(table)
    if (key := key_column(table, being_cut=input_file.hints.keep_text)) is not None:
        with_words = replace(input_file, hints=replace(input_file.hints, keep_text=True))
        return unstack(as_described(read_log(with_words)), key, input_file)
    restore_export(recording, input_file.path)
    return recording
