"""A long table: one column holds the values of every channel, and another says whose each is."""

import re
from dataclasses import replace

import numpy as np

from store.importers.columns import is_ramp, meaning_of, meaning_of_name, normalise, unit_in
from store.importers.recording import FileColumn, InputFile, Recording
from store.importers.spool import SpooledArray
from store.importers.text.cells import cell_at
from store.importers.text.table import TextTable

_KEY_NAMES = r"(channel|chan|ch|sensor|muscle|signal|electrode)[ _]?(name|id|no)?|variable"
_MOST_CHANNELS = 256


def key_column(table: TextTable, *, being_cut: bool) -> int | None:
    """The column that says whose each row's value is, if the table has just one signal.

    Its name tells, or its words take turns. Blocks of rows may be trials if the file is being cut.
    """
    columns = table.recording.columns
    for index, column in enumerate(columns):
        cells = [cell_at(row, index).strip() for row in table.first_rows]
        is_named = bool(re.fullmatch(_KEY_NAMES, normalise(column.name)))
        if column.meaning == "text":
            has_roles = {"emg", "force"} <= set(map(meaning_of_name, set(cells)))
            is_key = _cycles(cells) or has_roles or (is_named and not being_cut)
        else:
            is_key = is_named and _cycles(cells)
        if is_key and len(_signals(columns, column)) == 1:
            return index
    return None


def unstack(recording: Recording, index: int, input_file: InputFile) -> Recording:
    """Give each channel a column, and a column of times of its own. The words must be kept."""
    key = recording.columns[index]
    (signal,) = _signals(recording.columns, key)
    times = [column for column in recording.columns if meaning_of(column) == "time"]
    codes = np.unique(np.concatenate([np.unique(chunk) for chunk in key.values.chunks()]))
    if not 1 < len(codes := codes[np.isfinite(codes)]) <= _MOST_CHANNELS:
        return recording
    columns: list[FileColumn] = []
    own_times: list[FileColumn] = []
    for code in codes:
        name = key.labels[int(code)] if key.labels else f"{signal.name} {code:g}"
        values, group = _where(signal.values, key.values, code), str(code)
        meaning = meaning_of_name(name) or meaning_of(signal)
        unit = unit_in(name) or signal.unit
        columns.append(
            replace(signal, name=name, values=values, unit=unit, group=group, meaning=meaning)
        )
        own_times += [
            replace(time, values=_where(time.values, key.values, code), group=group)
            for time in times
        ]
    input_file.check_width(len(columns) + len(own_times))
    warning = f"Its rows were parted into {len(codes)} channels by '{key.name or index + 1}'."
    return replace(
        recording,
        columns=columns + own_times,
        annotations=[],
        warnings=[*recording.warnings, warning],
    )


def _cycles(cells: list[str]) -> bool:
    period = len(set(cells))
    return 1 < period <= len(cells) / 10 and all(cells) and cells[period:] == cells[:-period]


def _signals(columns: list[FileColumn], key: FileColumn) -> list[FileColumn]:
    others = ("time", "counter", "text", "label")
    return [
        column
        for column in columns
        if column is not key
        and column.values.present
        and meaning_of(column) not in others
        and not is_ramp(column)
    ]


def _where(values: SpooledArray, keys: SpooledArray, code: float) -> SpooledArray:
    chosen = values.spool.series()
    for chunk, key_chunk in zip(values.chunks(), keys.chunks(), strict=True):
        chosen.append(chunk[key_chunk == code])
    return chosen
