"""Writing CSV, TSV and JSON. A spreadsheet shows their text as text, never as a formula."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from protocols.base.text import printable

Cell = str | float | bool | None


def _spreadsheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([_cell(cell) for cell in row] for row in rows)


def write_tsv(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    """TSV as BIDS defines it: no quoting, and `n/a` for an empty cell."""
    with path.open("w", encoding="utf-8", newline="") as file:
        for row in rows:
            cells = (" ".join(_cell(cell).replace('"', "'").split()) or "n/a" for cell in row)
            file.write("\t".join(cells) + "\n")


def write_json(path: Path, document: object) -> None:
    path.write_text(json.dumps(document, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _cell(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    return _spreadsheet_text(cell) if isinstance(cell, str) else "" if cell is None else str(cell)
