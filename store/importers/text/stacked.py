"""A long table: the rows of several channels or devices, and a column that says whose each is."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from store.importers.columns import is_ramp, meaning_of, meaning_of_name, normalise, unit_in
from store.importers.recording import FileColumn, InputFile, Recording
from store.importers.text.cells import cell_at
from store.importers.text.table import TextTable

_KEY_NAMES = (
    r"(channel|chan|ch|sensor|muscle|signal|electrode|device|stream)[ _]?(name|id|no|type)?"
    r"|variable"
)
_MOST_CHANNELS = 256
_MIN_TURNS = 10
_LONGEST_PACKET, _LONGEST_CYCLE = 200, 64


def key_column(table: TextTable, *, being_cut: bool) -> int | None:
    """The column that says whose each row is. Its name or its words tell, or they take turns.

    Blocks of rows count only in a table of one signal, and may be trials if it is being cut.
    """
    columns = table.recording.columns
    for index, column in enumerate(columns):
        cells = [cell_at(row, index).strip() for row in table.first_rows]
        is_named = bool(re.fullmatch(_KEY_NAMES, normalise(column.name)))
        if not (is_named or column.meaning == "text"):
            continue
        signals = len(_signals(columns, column))
        if column.meaning == "text":
            roles = set(map(meaning_of_name, set(cells)))
            is_key = (is_named or "emg" in roles) and _take_turns(cells)
            in_blocks = {"emg", "force"} <= roles or (is_named and not being_cut)
            is_key = is_key or (signals == 1 and (_cycles(cells, _LONGEST_CYCLE) or in_blocks))
        else:
            is_key = _cycles(cells, len(set(cells)))
        if is_key and signals:
            return index
    return None


def unstack(recording: Recording, index: int, input_file: InputFile) -> Recording:
    """Give each channel a column, and a column of times of its own. The words must be kept."""
    key = recording.columns[index]
    signals = _signals(recording.columns, key)
    times = [c for c in recording.columns if meaning_of(c) == "time"] or [
        replace(c, meaning="time") for c in recording.columns if not meaning_of(c) and is_ramp(c)
    ]
    codes = np.unique(np.concatenate([np.unique(chunk) for chunk in key.values.chunks()]))
    if not 1 < len(codes := codes[np.isfinite(codes)]) <= _MOST_CHANNELS:
        return recording
    if _marks_periods(key, times):
        return recording
    input_file.check_width(len(codes) * (len(signals) + len(times)))
    columns = [
        _named(_rows_of(signal, key, code), key, code, alone=len(signals) == 1)
        for code in codes
        for signal in signals
    ]
    columns = [column for column in columns if column.values.present]
    warning = f"Its rows were parted into {len(columns)} channels by '{key.name or index + 1}'."
    return replace(
        recording,
        columns=columns + [_rows_of(time, key, code) for code in codes for time in times],
        annotations=[],
        warnings=[*recording.warnings, warning],
    )


def _marks_periods(key: FileColumn, times: list[FileColumn]) -> bool:
    """Whether long runs of one word follow each other in time, as `relaxed` and `flexed` do."""
    codes = key.values.head()
    runs = np.diff([0, *(np.flatnonzero(np.diff(codes)) + 1), len(codes)])
    if runs[runs > _LONGEST_PACKET].sum() < len(codes) / 4:
        return False
    if not times:
        return len(runs) > len(np.unique(codes))
    last = np.empty(0)
    for chunk in times[0].values.chunks():
        if (np.diff(np.concatenate([last, chunk])) < 0).any():
            return False
        last = chunk[-1:]
    return True


def _named(column: FileColumn, key: FileColumn, code: float, *, alone: bool) -> FileColumn:
    label = key.labels[int(code)] if key.labels else f"{key.name} {code:g}"
    name = f"{label}: {column.name}" if column.name and not alone else label
    meaning = meaning_of_name(label) or meaning_of(column)
    return replace(column, name=name, unit=unit_in(label) or column.unit, meaning=meaning)


def _cycles(cells: list[str], longest: int) -> bool:
    return _take_turns(cells) and any(cells[n:] == cells[:-n] for n in range(2, longest + 1))


def _take_turns(cells: list[str]) -> bool:
    turns = sum(earlier != later for earlier, later in pairwise(cells))
    return all(cells) and turns >= _MIN_TURNS and len(set(cells)) <= len(cells) / _MIN_TURNS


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


def _rows_of(column: FileColumn, key: FileColumn, code: float) -> FileColumn:
    chosen = column.values.spool.series()
    for chunk, keys in zip(column.values.chunks(), key.values.chunks(), strict=True):
        chosen.append(chunk[keys == code])
    return replace(column, values=chosen, group=f"{code:g}.")
