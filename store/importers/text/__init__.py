"""Tables of numbers in text, as people and instruments save them."""

from store.importers.text.cells import cell_at, clock_seconds, parse_number
from store.importers.text.dialect import split
from store.importers.text.lines import LineReader, file_lines, opening_text
from store.importers.text.table import (
    NoTableError,
    TextTable,
    read_table,
    read_tables,
    with_stated_rate,
)

__all__ = [
    "LineReader",
    "NoTableError",
    "TextTable",
    "cell_at",
    "clock_seconds",
    "file_lines",
    "opening_text",
    "parse_number",
    "read_table",
    "read_tables",
    "split",
    "with_stated_rate",
]
