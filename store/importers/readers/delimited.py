"""Delimited text of any make."""

from collections.abc import Sequence

from store.importers.recording import Reading, Recording
from store.importers.text.lines import Edit, file_lines
from store.importers.text.preamble import stated_rate
from store.importers.text.table import Table, read_tables


def read(reading: Reading) -> Recording:
    return with_stated_rate(read_table(reading))


def read_table(reading: Reading, edit: Edit = list) -> Table:
    """The one table of the file that is wanted."""
    warnings: list[str] = []
    tables = read_tables(reading, file_lines(reading, warnings, edit))
    return choose(reading, tables, [_title(table) for table in tables], warnings)


def choose(
    reading: Reading, tables: Sequence[Table], titles: Sequence[str], warnings: list[str]
) -> Table:
    table = tables[reading.choose_table(titles, warnings)]
    table.recording.warnings[:0] = warnings
    return table


def with_stated_rate(table: Table) -> Recording:
    rate_hz = stated_rate(table.above)
    for column in table.recording.columns:
        column.rate_hz = column.rate_hz or rate_hz
    table.recording.simulated = any(c.name == "simulated" for c in table.recording.columns)
    return table.recording


def _title(table: Table) -> str:
    return next(
        (line.strip(" ,;\t")[:30] for line in table.above if line.strip(" ,;\t")), "untitled"
    )
