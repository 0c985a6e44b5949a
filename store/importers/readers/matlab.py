"""MATLAB v5 to v7.3: plain vectors and matrices, and the structs that instruments export."""

import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymatreader import read_mat

from protocols.base.errors import GriplineError
from store.importers.columns import SECONDS_PER, meaning_of, normalise, rounded_rate, unit_in
from store.importers.recording import Annotation, FileColumn, InputFile, Recording
from store.importers.spool import Spool, Values

Struct = Mapping[str, Any]

_RATE = r"fs|sr|srate|fsamp(le)?|rate(hz)?|sampl(e|ing)(rate|freq(uency)?)(hz)?"
_INTERVAL = r"dt|isi|interval|sampl(e|ing)(interval|period)"
_NAMES = r"descriptions?|titles?|(chan(nel)?|col(umn)?)?(labels?|names)|channels"
_UNITS = r"(chan(nel)?)?units?"
_VALUES = r"values|data|signal|samples"
_MIN_SAMPLES = 3
# A string, table or other object is stored as a few numbers that begin with this one.
_OBJECT_HANDLE = 0xDD000000


def read(input_file: InputFile) -> Recording:
    with warnings.catch_warnings():
        # Objects such as tables cannot be read outside MATLAB; that is reported below.
        warnings.simplefilter("ignore")
        variables = read_mat(input_file.path)
    recording = Recording([], simulated=np.array_equal(variables.get("simulated", 0), 1))
    if {"data", "datastart", "dataend", "samplerate"} <= set(variables):
        recording.columns = list(_labchart(variables, input_file, recording))
    else:
        recording.columns = _struct_columns(variables, "", input_file, recording)
    if not recording.columns:
        raise GriplineError(
            "It holds no numeric vector or matrix. If the data is in a table or "
            "a timetable, save it with table2array or writetable."
        )
    # Times go last, so that a matrix's columns keep the numbers that they have in MATLAB.
    recording.columns.sort(key=lambda column: column.meaning == "time")
    return recording


def _struct_columns(
    struct: Struct, prefix: str, input_file: InputFile, recording: Recording
) -> list[FileColumn]:
    """The signals in a struct at any depth. An inner struct may have its own rate."""
    rates_hz = _rates(struct)
    inner: list[FileColumn] = []

    def walk(struct: Struct, prefix: str) -> Iterator[FileColumn]:
        labels = len(_texts(_field(struct, _NAMES)))
        for key, value in struct.items():
            if key.startswith(("__", "#")) or _is(key, f"{_RATE}|{_INTERVAL}"):
                continue
            if isinstance(value, list):
                yield from walk({f"{key}{{{n}}}": cell for n, cell in enumerate(value, 1)}, prefix)
            elif not isinstance(value, Mapping):
                matrix = _matrix(value, labels)
                if matrix is not None and not (key == "times" and "interval" in struct):
                    input_file.check_width(matrix.shape[1])
                    yield from _split(matrix, key, struct, prefix, rates_hz, input_file.spool)
            elif "title" in value and "times" in value and "interval" not in value:
                title = _text(value["title"]) or key  # A Spike2 channel of events.
                times = np.ravel(value["times"])
                recording.annotations += [Annotation(title, float(time)) for time in times]
            elif len(_rates(value)):
                found = _struct_columns(value, f"{prefix}{key}.", input_file, recording)
                inner.extend(found)
                yield from found
            else:
                yield from walk(value, f"{prefix}{key}.")

    columns = list(walk(struct, prefix))
    _check_lengths([column for column in columns if column not in inner])
    return columns


def _check_lengths(columns: list[FileColumn]) -> None:
    """One rate cannot hold for vectors of different lengths, unless each has its own times."""
    timed = {len(column.values) for column in columns if column.meaning == "time"}
    emg = [column for column in columns if meaning_of(column) == "emg"]
    usual = max((len(column.values) for column in emg or columns), default=0)
    for column in columns if emg or any(column.rate_hz for column in columns) else ():
        if abs(len(column.values) - usual) > usual / 100 and len(column.values) not in timed:
            column.fault = (
                f"'{column.name}' has {len(column.values):,} samples where others have "
                f"{usual:,}, and no rate or times of its own."
            )


def _split(
    matrix: NDArray[Any], key: str, struct: Struct, prefix: str, rates_hz: Values, spool: Spool
) -> Iterator[FileColumn]:
    """The columns of one matrix, with the names and units that `struct` gives them."""
    count = matrix.shape[1]
    is_time = meaning_of(FileColumn(key, spool.series())) == "time"
    own = prefix.rstrip(".") if prefix and count == 1 and _is(key, _VALUES) else prefix + key
    names, units = _texts(_field(struct, _NAMES)), _texts(_field(struct, _UNITS))
    described = not is_time and (count > 1 or _is(key, _VALUES))
    if not described or len(names) != count:
        names = [own] if count == 1 else [f"{own}_{number}" for number in range(1, count + 1)]
    if not described or len(units) not in (1, count):
        units = [unit_in(name) for name in names]
    rates = rates_hz if len(rates_hz) in (1, count) else np.zeros(1)
    start = _numbers(struct.get("start") if "interval" in struct else None)
    for index, name in enumerate(names):
        # A matrix of times has a column for each channel, and is padded, as its channel is.
        if is_time and count > 1 and rates[0]:
            return
        yield FileColumn(
            name,
            spool.series(matrix[:, index]),
            unit=units[index % len(units)],
            rate_hz=float(rates[index % len(rates)]) or None,
            start_s=float(start[0]) if len(start) else 0.0,
            meaning="time" if is_time else None,
            group=prefix,
        )


def _labchart(
    variables: Struct, input_file: InputFile, recording: Recording
) -> Iterator[FileColumn]:
    """LabChart puts all channels and blocks end to end in one vector."""
    titles = _texts(variables["titles"])
    starts, ends, rates, unit_numbers = (
        np.reshape(variables.get(key, np.zeros_like(variables["datastart"])), (len(titles), -1))
        for key in ("datastart", "dataend", "samplerate", "unittextmap")
    )
    blocks = [f"block {number}" for number in range(1, starts.shape[1] + 1)]
    block = input_file.choose_table(blocks, recording.warnings)
    units = ["", *_texts(variables.get("unittext"))]
    for channel, title in enumerate(titles):
        if (start := int(starts[channel, block])) > 0:
            values = variables["data"][start - 1 : int(ends[channel, block])]
            unit = units[max(int(unit_numbers[channel, block]), 0)]
            rate_hz = float(rates[channel, block])
            yield FileColumn(title, input_file.spool.series(values), unit, rate_hz)


def _is(key: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, key.lower().replace("_", "")))


def _field(struct: Struct, pattern: str) -> Any:
    return next((value for key, value in struct.items() if _is(key, pattern)), None)


def _rates(struct: Struct) -> Values:
    """One rate, one for each channel, or none."""
    rates = _numbers(_field(struct, _RATE))
    if not len(rates):
        seconds = SECONDS_PER.get(normalise(_text(struct.get("isi_units"))), 1.0)
        intervals = _numbers(_field(struct, _INTERVAL)) * seconds
        rates = np.array([rounded_rate(1 / each) for each in intervals if each > 0])
    return rates if (rates > 0).all() else np.empty(0)


def _numbers(value: Any) -> Values:
    numeric = isinstance(value, int | float | np.number | np.ndarray)
    if not numeric or np.asarray(value).dtype.kind not in "iuf":
        return np.empty(0)
    return np.ravel(value).astype(np.float64)


def _matrix(value: Any, labels: int) -> NDArray[Any] | None:
    """Samples × channels. The samples run along the longer side, unless the labels say not."""
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iufb":
        return None
    value = np.squeeze(value)
    if value.ndim not in (1, 2) or not value.size or max(value.shape) < _MIN_SAMPLES:
        return None
    if value.flat[0] == _OBJECT_HANDLE and value.dtype == np.uint32:
        return None
    if value.ndim == 1:
        return np.asarray(value[:, None])
    rows, columns = value.shape
    return np.asarray(value if labels == columns or rows >= columns else value.T)


def _text(value: Any) -> str:
    return value.strip() if isinstance(value, str) else ""


def _texts(value: Any) -> list[str]:
    if isinstance(value, str):
        return [value.strip()] if value.strip() else []
    is_text = isinstance(value, np.ndarray) and value.dtype.kind in "UO"
    items = list(value) if isinstance(value, list) or is_text else []
    return [_text(item) for item in items] if any(map(_text, items)) else []
