"""Excel and OpenDocument workbooks. A sheet is read as the same table in text would be."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import islice

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from protocols.base.errors import GriplineError
from store.importers.recording import InputFile, Recording
from store.importers.text import LineReader, NoTableError, TextTable, read_tables, with_stated_rate

MAX_UNPACKED_BYTES = 4 * 10**9
MAX_CELLS = 10**8
_BATCH_ROWS = 2000


def read(input_file: InputFile) -> Recording:
    _check_size(input_file)
    found: list[tuple[str, TextTable]] = []
    with input_file.path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                tables = _tables(input_file, book.get_sheet_by_name(about.name))
                found += [(about.name, table) for table in tables]
    if not found:
        raise GriplineError("It has no sheet with a table of numbers.")
    # A sheet of subject details may have a few numbers too, but is not what is meant.
    longest = max(_length(table) for _, table in found)
    found = [(n, t) for n, t in found if 50 * _length(t) >= longest or n == input_file.hints.table]
    warnings: list[str] = []
    _, table = found[input_file.choose_table([name for name, _ in found], warnings)]
    table.recording.warnings[:0] = warnings
    return with_stated_rate(table)


def _length(table: TextTable) -> int:
    return max(column.values.present for column in table.recording.columns)


def _tables(input_file: InputFile, sheet: CalamineSheet) -> list[TextTable]:
    if not sheet.height:
        return []
    # A single column may be whole lines of a text file that was pasted in.
    hints = replace(input_file.hints, separator="\t") if sheet.width > 1 else input_file.hints
    try:
        return read_tables(replace(input_file, hints=hints), LineReader(_batches(sheet)))
    except NoTableError:
        return []


def _batches(sheet: CalamineSheet) -> Iterator[list[str]]:
    rows = sheet.iter_rows()
    while batch := ["\t".join(map(_as_text, row)) for row in islice(rows, _BATCH_ROWS)]:
        yield batch


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # A further zero keeps 1.234 from being taken for a number with its thousands marked.
        text = repr(cell)
        return text + "0" if text[-4:-3] == "." else text.removesuffix(".0")
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return re.sub(r"[\t\r\n]+", " ", str(cell))


def _check_size(input_file: InputFile) -> None:
    """A sheet is held whole in memory, empty cells and all."""
    if not zipfile.is_zipfile(input_file.path):
        return
    with zipfile.ZipFile(input_file.path) as archive:
        too_large = sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as part:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
                too_large |= bool(corner and _number(corner[1]) * int(corner[2]) > MAX_CELLS)
    if too_large:
        raise GriplineError(
            f"It is over the limit of {MAX_CELLS:,} cells a sheet, or "
            f"{MAX_UNPACKED_BYTES / 1e9:g} GB unpacked. Save the sheet as CSV."
        )


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
