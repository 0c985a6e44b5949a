"""Tables of numbers in text, as people and instruments save them."""

from store.importers.text.cells import cell_at, clock_seconds, parse_number
from store.importers.text.dialect import split
from store.importers.text.lines import LineReader, file_lines, opening_text
from store.importers.text.serial_log import read_log
from store.importers.text.sideways import read_sideways
from store.importers.text.stacked import key_column, unstack
from store.importers.text.table import (
    NoTableError,
    TextTable,
    as_described,
    read_table,
    read_tables,
)

__all__ = [
    "LineReader",
    "NoTableError",
    "TextTable",
    "as_described",
    "cell_at",
    "clock_seconds",
    "file_lines",
    "key_column",
    "opening_text",
    "parse_number",
    "read_log",
    "read_sideways",
    "read_table",
    "read_tables",
    "split",
    "unstack",
]
