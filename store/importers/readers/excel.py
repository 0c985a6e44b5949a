"""Excel and OpenDocument workbooks. A sheet is read as the same table in text would be."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice
from typing import IO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from protocols.base.errors import GriplineError
from store.importers.readers.delsys import with_labels
from store.importers.readers.vicon import take_devices
from store.importers.recording import InputFile, Recording
from store.importers.text import LineReader, NoTableError, TextTable, as_described, read_tables

MAX_UNPACKED_BYTES = 4 * 10**9
MAX_CELLS = 10**8
_BATCH_ROWS = 2000
_SPARSE_CELLS = 5 * 10**6
_LEAST_BYTES_A_CELL, _MOST_BYTES_A_CELL = 4, 200
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>\s*<(?!/)')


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
    found.sort(key=lambda each: not take_devices(each[1]))
    warnings: list[str] = []
    _, table = found[input_file.choose_table([name for name, _ in found], warnings)]
    table.recording.warnings[:0] = warnings
    with_labels(table)
    return as_described(table)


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
    if type(cell) is date:
        return f"{cell} 00:00:00"  # The library drops the time from a stamp at midnight.
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return re.sub(r"[\t\r\n]+", " ", str(cell))


def _check_size(input_file: InputFile) -> None:
    """A sheet is held whole in memory, empty cells and all."""
    if not zipfile.is_zipfile(input_file.path):
        return
    with zipfile.ZipFile(input_file.path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise GriplineError(
                f"It is over the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB unpacked. "
                "Save the sheet as CSV."
            )
        for part in archive.infolist():
            if part.filename.startswith("xl/worksheets/") and part.filename.endswith(".xml"):
                with archive.open(part) as sheet:
                    _check_sheet(sheet, part.file_size)


def _check_sheet(sheet: IO[bytes], size: int) -> None:
    """The sheet's own statement of its extent is trusted only if it suits the amount of text."""
    head = sheet.read(4096)
    stated = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', head)
    cells = _number(stated[1]) * int(stated[2]) if stated else 0
    if size / _MOST_BYTES_A_CELL < cells <= min(size / _LEAST_BYTES_A_CELL, MAX_CELLS):
        return
    column, row, text = b"A", 1, head
    while text:
        if filled := _FILLED_CELL.findall(text):
            column = max({column, *(letters for letters, _ in filled)}, key=_number)
            row = max(row, int(filled[-1][1]))
        more = sheet.read(1 << 20)
        text = text[-200:] + more if more else b""
    cells = _number(column) * row
    if cells > MAX_CELLS or cells > max(_SPARSE_CELLS, size / _LEAST_BYTES_A_CELL):
        raise GriplineError(
            f"A sheet reaches to row {row:,} and column {column.decode()}, which makes {cells:,} "
            "cells a sheet: too many to hold in memory. Delete any stray cell far from the table, "
            "or save the table as CSV."
        )


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
