"""Parsing many well-formed rows at once. Anything odd gives None, and is then read cell by cell."""

from collections.abc import Sequence

import numpy as np

from store.importers.recording import DecimalMark
from store.importers.spool import Values
from store.importers.text.cells import CellKind, clock_seconds
from store.importers.text.dialect import SPACES, split

ARROW_FROM_BYTES = 8 * 10**6
"""Arrow parses several times faster than NumPy, but takes a moment to load."""
_NOTHING = ["", " ", "NA", "N/A", "#N/A", "null"]


def parse_rows(
    lines: list[str], kinds: Sequence[CellKind], separator: str, mark: DecimalMark, *, arrow: bool
) -> dict[int, Values] | None:
    """The values by column."""
    cells = len(split(lines[0], separator))
    wanted = [n for n in range(cells) if n >= len(kinds) or kinds[n] != "text"]
    text = _as_points("\n".join(lines), separator, mark)
    if not (wanted and text and all(lines)) or (separator == SPACES and cells != len(kinds)):
        return None
    clocks = [n for n in wanted if n < len(kinds) and kinds[n] == "clock"]
    columns = _with_arrow(text, separator, cells, wanted) if arrow and not clocks else None
    columns = columns or _with_numpy(text, separator, cells * len(lines), wanted, clocks)
    if not columns or len(columns[0]) != len(lines):
        return None
    empty = np.isnan(columns[0])
    for values in columns[1:] if empty.any() else ():
        empty &= np.isnan(values)
    extra = (values for n, values in zip(wanted, columns, strict=True) if n >= len(kinds))
    if empty.any() or not all(np.isnan(values).all() for values in extra):
        return None
    return dict(zip(wanted, columns, strict=True))


def parse_column(cells: Sequence[str], mark: DecimalMark) -> Values | None:
    """One column of rows that were split some slower way."""
    text = _as_points("\n".join(cells), "\n", mark)
    if text is None or "_" in text:  # Python reads 1_000 as a number.
        return None
    try:
        return np.array(["nan" if cell in _NOTHING else cell for cell in text.split("\n")], float)
    except ValueError:
        return None


def _with_arrow(text: str, separator: str, cells: int, wanted: list[int]) -> list[Values] | None:
    import pyarrow
    from pyarrow import csv

    data = _single_spaced(text.encode()) if separator == SPACES else text.encode()
    names = [str(number) for number in range(cells)]
    types = {names[number]: pyarrow.float64() for number in wanted}
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_NOTHING
            ),
            memory_pool=pyarrow.system_memory_pool(),
        )
    except ValueError:
        return None
    return [
        np.concatenate([_from_arrow(c.buffers(), len(c)) for c in x.chunks]) for x in table.columns
    ]


def _from_arrow(buffers: list[bytes], count: int) -> Values:
    """Arrow's own conversion would load pandas, if that is installed."""
    valid, data = buffers
    values = np.frombuffer(data, np.float64, count)
    if valid is None:
        return values
    bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=count, bitorder="little")
    return np.where(bits, values, np.nan)


def _single_spaced(data: bytes) -> bytes:
    codes = np.frombuffer(data.replace(b"\t", b" ") + b"\n", np.uint8)
    spare = (codes[:-1] == ord(" ")) & (codes[1:] <= ord(" "))
    return bytes(codes[:-1][~spare].data).replace(b"\n ", b"\n").lstrip(b" ")


def _with_numpy(
    text: str, separator: str, cells: int, wanted: list[int], clocks: list[int]
) -> list[Values] | None:
    found = (
        len(text.split()) if separator == SPACES else text.count(separator) + text.count("\n") + 1
    )
    if found != cells or not text.strip():
        return None
    try:
        table = np.loadtxt(
            _filled(text, separator).split("\n"),
            delimiter=None if separator == SPACES else separator,
            usecols=wanted,
            converters=dict.fromkeys(clocks, _clock),
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except (ValueError, IndexError):
        return None
    return list(table.T)


def _as_points(text: str, separator: str, mark: DecimalMark) -> str | None:
    """Beside decimal commas, a point may mark thousands."""
    if mark == ".":
        return text
    return None if separator == "," or "." in text else text.replace(",", ".")


def _filled(text: str, separator: str) -> str:
    if separator == SPACES:
        return text
    pair, filled = separator * 2, f"{separator}nan{separator}"
    text = f"\n{text}\n".replace(pair, filled).replace(pair, filled)
    text = text.replace(f"\n{separator}", f"\nnan{separator}")
    return text.replace(f"{separator}\n", f"{separator}nan\n")[1:-1]


def _clock(cell: str) -> float:
    if (seconds := clock_seconds(cell)) is None:
        raise ValueError(cell)
    return seconds
