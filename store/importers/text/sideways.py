"""A table with a channel in each row, as LabVIEW and MATLAB write one unless it is transposed."""

import numpy as np

from protocols.base.errors import GriplineError
from store.importers.columns import unit_in
from store.importers.recording import FileColumn, InputFile, Recording
from store.importers.text import bulk
from store.importers.text.cells import is_word, kind_of, parse_number
from store.importers.text.dialect import DecimalMarks, TextRow, find_separator, split
from store.importers.text.lines import SNIFFED_BYTES, find_encoding

_MAX_BYTES = 200 * 10**6
_MIN_SAMPLES, _MIN_SAMPLES_A_CHANNEL = 500, 10
_CHARACTERS_JUDGED = 3000


def read_sideways(input_file: InputFile) -> Recording | None:
    """None unless the file is a few very long rows of numbers. Each may start with a name."""
    path, hints, warnings = input_file.path, input_file.hints, list[str]()
    with path.open("rb") as raw:
        head = raw.read(SNIFFED_BYTES)
    encoding = find_encoding(head, hints.encoding, warnings)
    first = head.decode(encoding, "replace").lstrip().partition("\n")[0].partition("\r")[0]
    if len(first) < 2 * _MIN_SAMPLES or path.stat().st_size > _MAX_BYTES:
        return None
    separator = hints.separator or find_separator([first[:_CHARACTERS_JUDGED]])
    cells = split(first, separator)
    if len(cells) < _MIN_SAMPLES or any(kind_of(cell) != "number" for cell in cells[1:100]):
        return None
    with path.open(encoding=encoding, errors="replace") as file:
        count = sum(bool(line.strip()) for line in file)
        if count * _MIN_SAMPLES_A_CHANNEL > len(cells):
            return None
        input_file.check_width(count)
        file.seek(0)
        marks = DecimalMarks(separator, hints.decimal)
        rows = (split(line.rstrip(), separator) for line in file if line.strip())
        columns = [_column(input_file, row, marks) for row in rows]
    warnings.append("Each of its rows was read as a channel, since they are few and long.")
    return Recording(columns, warnings=warnings)


def _column(input_file: InputFile, row: TextRow, marks: DecimalMarks) -> FileColumn:
    name = row.pop(0).strip() if is_word(row[0]) else ""
    marks.learn([[cell] for cell in row[:_MIN_SAMPLES]], [0])
    if (values := bulk.parse_column(row, marks.of(0))) is None:
        numbers = [parse_number(cell, marks.of(0)) for cell in row]
        if None in numbers:
            raise GriplineError(
                f"Its rows are channels, but one holds '{row[numbers.index(None)][:40]}', which "
                "is not a number. Mend that cell."
            )
        values = np.array(numbers, np.float64)
    return FileColumn(name, input_file.spool.series(values), unit_in(name))
