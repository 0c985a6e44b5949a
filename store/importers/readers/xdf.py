"""XDF from LabRecorder: every stream of numbers, each on its own stamps, and the markers."""

import logging
from collections.abc import Iterator, Mapping
from datetime import datetime
from logging.handlers import BufferingHandler
from typing import Any

import pyxdf

from store.importers.columns import meaning_of, normalise
from store.importers.recording import (
    Annotation,
    FileColumn,
    InputFile,
    Meaning,
    Recording,
    local_time,
)
from store.units import unit_symbol

Element = Mapping[str, Any]

_MEANINGS: dict[str, Meaning] = {"emg": "emg", "force": "force", "eeg": "other", "ecg": "other"}
_MOST_ERRORS = 10**6


def read(input_file: InputFile) -> Recording:
    streams, header, damaged = _load(input_file)
    streams = sorted((s for s in streams if len(s["time_stamps"])), key=_stream_name)
    signals = [stream for stream in streams if not _holds_markers(stream)]
    recording = Recording([], _started_at(header))
    for number, stream in enumerate(signals):
        prefix = f"{_stream_name(stream)}/" if len(signals) > 1 else ""
        recording.columns += _columns(input_file, stream, prefix, group=str(number))
    for stream in filter(_holds_markers, streams):
        for row, time_s in zip(stream["time_series"], stream["time_stamps"], strict=True):
            cells = (cell if isinstance(cell, str) else f"{cell:g}" for cell in row)
            recording.annotations.append(Annotation(" ".join(cells), float(time_s)))
    if damaged:
        recording.warnings.append("It is damaged or cut short, and only part of it was read.")
    return recording


def _load(input_file: InputFile) -> tuple[list[Element], Element, bool]:
    """The streams and the header, and whether part was unreadable or is missing."""
    log, errors = logging.getLogger("pyxdf"), BufferingHandler(_MOST_ERRORS)
    errors.setLevel(logging.ERROR)
    log.addHandler(errors)
    try:
        with input_file.path.open("rb") as file:
            # Its own smoothing of the stamps would spread a gap over the whole stream.
            streams, header = pyxdf.load_xdf(file, dejitter_timestamps=False)
    finally:
        log.removeHandler(errors)
    unfinished = any("footer" not in stream for stream in streams)
    return streams, header or {}, unfinished or bool(errors.buffer)


def _child(element: Element | None, name: str) -> Any:
    return ((element or {}).get(name) or [None])[0]


def _text(element: Element | None, name: str) -> str:
    child = _child(element, name)
    return child.strip() if isinstance(child, str) else ""


def _stream_name(stream: Element) -> str:
    return _text(stream["info"], "name")


def _holds_markers(stream: Element) -> bool:
    info = stream["info"]
    return _text(info, "channel_format") == "string" or "marker" in normalise(_text(info, "type"))


def _columns(
    input_file: InputFile, stream: Element, prefix: str, group: str
) -> Iterator[FileColumn]:
    info, spool = stream["info"], input_file.spool
    input_file.check_width(stream["time_series"].shape[1])
    described = (_child(_child(info, "desc"), "channels") or {}).get("channel", [])
    times, rate_hz = spool.series(stream["time_stamps"]), float(_text(info, "nominal_srate") or 0)
    for index, values in enumerate(stream["time_series"].T):
        about = described[index] if index < len(described) else None
        label, unit = _text(about, "label"), unit_symbol(_text(about, "unit"))
        column = FileColumn(label, spool.series(values), unit, rate_hz, group=group, times=times)
        kind = normalise(_text(about, "type") or _text(info, "type"))
        column.meaning = meaning_of(column) or _MEANINGS.get(kind)
        column.name = prefix + label if label else f"{_stream_name(stream)}_{index + 1}"
        yield column


def _started_at(header: Element) -> datetime | None:
    try:
        return local_time(datetime.fromisoformat(_text(header.get("info"), "datetime")))
    except ValueError:
        return None
