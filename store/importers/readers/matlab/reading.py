"""From a MAT-file's variables to columns, with their names, units and rates."""

import json
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import numpy as np
from pymatreader import read_mat

from protocols.base.errors import GriplineError
from store.files import first_bytes
from store.importers.columns import (
    first_steps,
    is_counter,
    is_voltage,
    meaning_of,
    rises_evenly,
    unit_in,
)
from store.importers.readers.gripline_export import Row, describe_channels, describe_session
from store.importers.readers.matlab.epochs import join_epochs
from store.importers.readers.matlab.variables import Struct, Variable, texts_of, variables_in
from store.importers.recording import FileColumn, InputFile, Recording, local_time


def read(input_file: InputFile) -> Recording:
    with warnings.catch_warnings():
        # Objects such as tables cannot be read outside MATLAB; that is reported below.
        warnings.simplefilter("ignore")
        variables = read_mat(input_file.path)
    if b"\x89HDF" in first_bytes(input_file.path, 516):
        variables = _in_order(variables)
    recording = Recording([], simulated=np.array_equal(variables.get("simulated", 0), 1))
    recording.started_at = _spike2_start(variables)
    if {"session_json", "channels", "emg"} <= set(variables):
        _own_export(variables, input_file, recording)
    elif {"data", "datastart", "dataend", "samplerate"} <= set(variables):
        recording.columns = list(_labchart(variables, input_file, recording))
    elif found := list(variables_in(variables, recording)):
        found = join_epochs(found, input_file.hints.epoch_axis, recording)
        recording.columns = _columns(found, input_file, recording)
    if not recording.columns:
        cause = " ".join(recording.warnings) or (
            "If the data is in a table or a timetable, save it with table2array or writetable."
        )
        raise GriplineError(f"It holds no numeric vector or matrix. {cause}")
    return recording


def _in_order(value: Any) -> Any:
    """Fields by name, with emg2 before emg10. pymatreader gives those of v7.3 in any order."""

    def by_name(key: str) -> list[str]:
        return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", key)]

    if isinstance(value, Mapping):
        return {key: _in_order(value[key]) for key in sorted(value, key=by_name)}
    return [_in_order(cell) for cell in value] if isinstance(value, list) else value


def _spike2_start(variables: dict[str, Any]) -> datetime | None:
    """Take out Spike2's `file.start`: six numbers from the year to the second, and no signal."""
    file = variables.get("file")
    if not (isinstance(file, dict) and np.size(file.get("start", 0)) == 6):
        return None
    year, month, day, hour, minute, second = map(int, np.ravel(file.pop("start")))
    try:
        return local_time(datetime(year, month, day, hour, minute, second))
    except ValueError:
        return None


def _columns(
    found: list[Variable], input_file: InputFile, recording: Recording
) -> list[FileColumn]:
    # Times go last, so that a matrix's columns keep the numbers that they have in MATLAB.
    found = sorted(found, key=lambda variable: variable.meaning == "time")
    split = [(variable, list(_split(variable, input_file))) for variable in found]
    places = Counter(tuple(c.name for c in columns) for _, columns in split if columns)
    blocks = [v.prefix for v, columns in split if places[tuple(c.name for c in columns)] > 1]
    if len(blocks := list(dict.fromkeys(blocks))) > 1:
        # Structs that repeat their channels are further runs.
        names = [prefix.rstrip(".") for prefix in blocks]
        blocks.pop(input_file.choose_table(names, recording.warnings))
        split = [
            (variable, columns) for variable, columns in split if variable.prefix not in blocks
        ]
    by_rate: dict[object, list[FileColumn]] = defaultdict(list)
    for variable, columns in split:
        rates, owner = variable.rates()
        by_rate[(id(owner), *rates) if len(rates) else None] += columns
    everything = [column for _, columns in split for column in columns]
    for stated, columns in by_rate.items():
        emg = [c for c in (columns if stated else everything) if meaning_of(c) == "emg"]
        _check_lengths(columns, emg)
    return everything


def _check_lengths(columns: list[FileColumn], emg: list[FileColumn]) -> None:
    """One rate cannot hold for vectors of different lengths, unless each has its own times."""
    timed = {len(column.values) for column in columns if column.meaning == "time"}
    if not (columns and (emg or any(column.rate_hz for column in columns))):
        return
    longest = max(emg or columns, key=lambda column: len(column.values))
    usual = len(longest.values)
    for column in columns:
        if abs(len(column.values) - usual) <= usual / 100:
            column.rate_hz = column.rate_hz or longest.rate_hz
        elif len(column.values) not in timed:
            column.fault = (
                f"'{column.name}' has {len(column.values):,} samples where others have "
                f"{usual:,}, and no rate or times of its own."
            )
            if column in emg and len(column.values) < usual / 100:
                column.meaning = "other"  # A setting, such as EMG.gains.


def _split(variable: Variable, input_file: InputFile) -> Iterator[FileColumn]:
    """The columns of one matrix. Samples run along the longer side, unless the labels say not."""
    matrix = variable.values[:, None] if variable.values.ndim == 1 else variable.values
    if matrix.shape[0] < matrix.shape[1] and matrix.shape[1] not in map(len, variable.names()):
        matrix = matrix.T
    count, is_time = matrix.shape[1], variable.meaning == "time"
    input_file.check_width(count)
    rates = variable.rates()[0]
    rates = rates if len(rates) == count or len(set(rates)) == 1 else np.zeros(1)
    if is_time and count > 1 and rates[0]:
        return  # A matrix of times has a column for each channel, padded as its channel is.
    names = _names(variable, count)
    start_s = variable.number("start") if "interval" in variable.scopes[0] else None
    for index, (name, unit) in enumerate(zip(names, _units(variable, names), strict=True)):
        column = FileColumn(
            name,
            input_file.spool.series(matrix[:, index]),
            unit=unit,
            rate_hz=float(rates[index % len(rates)]) or None,
            start_s=start_s or 0.0,
            meaning="time" if is_time else None,
            group=variable.prefix,
        )
        if index == 0 < count - 1 and variable.meaning in ("emg", "force") and _is_clock(column):
            column.meaning = "time"
        elif variable.meaning == "emg" and not (variable.is_generic or meaning_of(column)):
            column.meaning = "emg"
        yield column


def _is_clock(column: FileColumn) -> bool:
    return (
        rises_evenly(column)
        and bool((first_steps(column.values) > 0).all())
        and not is_counter(column)
    )


def _is_described(variable: Variable, count: int) -> bool:
    return variable.meaning != "time" and (count > 1 or variable.is_generic)


def _names(variable: Variable, count: int) -> list[str]:
    if variable.title:
        return [variable.title]
    stated = next((names for names in variable.names() if len(names) == count), None)
    if stated and _is_described(variable, count):
        return stated
    if count > 1:
        return [f"{variable.path}_{number}" for number in range(1, count + 1)]
    return [
        variable.prefix.rstrip(".") if variable.prefix and variable.is_generic else variable.path
    ]


def _units(variable: Variable, names: list[str]) -> list[str]:
    count = len(names)
    stated = next((units for units in variable.units() if len(units) in (1, count)), [])
    is_of_emg = variable.meaning == "emg" and all(map(is_voltage, stated))
    if own := variable.own_unit():
        return [own] * count
    if stated and (_is_described(variable, count) or is_of_emg):
        return stated * (count // len(stated))
    return [unit_in(name) for name in names]


def _own_export(variables: Struct, input_file: InputFile, recording: Recording) -> None:
    channels = _rows(variables["channels"])
    by_role = {
        role: iter(np.reshape(variables[role], (len(variables[role]), -1)).T)
        for role in {channel["role"] for channel in channels}
    }
    series = (input_file.spool.series(next(by_role[channel["role"]])) for channel in channels)
    recording.columns = [FileColumn("", values) for values in series]
    describe_channels(recording.columns, channels)
    events = _rows(variables.get("events"))
    describe_session(recording, json.loads(variables["session_json"]), events)


def _rows(structs: Any) -> list[Row]:
    """A struct array, which arrives as one struct of lists. Empty text arrives as an array."""
    fields = structs if isinstance(structs, Mapping) else {}
    lists = (cells if isinstance(cells, list) else [cells] for cells in fields.values())
    return [
        {key: cell if np.size(cell) else "" for key, cell in zip(fields, row, strict=True)}
        for row in zip(*lists, strict=True)
    ]


def _labchart(
    variables: Struct, input_file: InputFile, recording: Recording
) -> Iterator[FileColumn]:
    """LabChart puts all channels and blocks end to end in one vector."""
    titles = texts_of(variables["titles"])
    starts, ends, rates, unit_numbers = (
        np.reshape(variables.get(key, np.zeros_like(variables["datastart"])), (len(titles), -1))
        for key in ("datastart", "dataend", "samplerate", "unittextmap")
    )
    blocks = [f"block {number}" for number in range(1, starts.shape[1] + 1)]
    block = input_file.choose_table(blocks, recording.warnings)
    units = ["", *texts_of(variables.get("unittext"))]
    for channel, title in enumerate(titles):
        if (start := int(starts[channel, block])) > 0:
            values = variables["data"][start - 1 : int(ends[channel, block])]
            unit = units[max(int(unit_numbers[channel, block]), 0)]
            rate_hz = float(rates[channel, block])
            yield FileColumn(title, input_file.spool.series(values), unit, rate_hz)
