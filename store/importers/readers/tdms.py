"""NI TDMS, scaled as the file asks and read a chunk at a time."""

import logging
from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np
from nptdms import TdmsChannel, TdmsFile
from nptdms.log import log_manager

from store.importers.columns import stated_rates, unit_in
from store.importers.recording import CUT_SHORT, FileColumn, InputFile, Recording
from store.importers.spool import CHUNK_ROWS

_UNIT_KEYS = ("unit_string", "ni_unitdescription", "unit", "units")
_EPOCH = np.datetime64(0, "s")
# LabVIEW's clock starts in 1904, which is what a waveform with no start time shows.
_EARLIEST = np.datetime64("1970-01-02")


def read(input_file: InputFile) -> Recording:
    log_manager.set_level(logging.CRITICAL)
    recording = Recording([])
    with input_file.path.open("rb") as raw, TdmsFile.open(raw) as file:
        if file.file_status.incomplete_final_segment:
            recording.warnings.append(CUT_SHORT)
        groups = {group.name: list(filter(_is_signal, group.channels())) for group in file.groups()}
        groups = {name: channels for name, channels in groups.items() if channels}
        channels = [channel for group in groups.values() for channel in group]
        if max(Counter(channel.name for channel in channels).values(), default=0) > 1:
            # Groups that repeat their channels are further runs, or the same run made coarser.
            names = list(groups)
            channels = groups[names[input_file.choose_table(names, recording.warnings)]]
        input_file.check_width(len(channels))
        first = min(filter(None, map(_start, channels)), default=None)
        for number, channel in enumerate(channels):
            input_file.progress(number / len(channels))
            recording.columns.append(_column(input_file, file, channel, first))
    recording.started_at = first
    return recording


def _is_signal(channel: TdmsChannel) -> bool:
    return len(channel) > 0 and channel.dtype.kind in "iufbM"


def _start(channel: TdmsChannel) -> datetime | None:
    start = channel.properties.get("wf_start_time")
    if not isinstance(start, np.datetime64) or start < _EARLIEST:
        return None
    moment: datetime = start.astype("datetime64[us]").item()
    return moment.replace(tzinfo=UTC)


def _property(properties: Mapping[str, object], key: str) -> object:
    return next((value for name, value in properties.items() if name.lower() == key), None)


def _column(
    input_file: InputFile, file: TdmsFile, channel: TdmsChannel, first: datetime | None
) -> FileColumn:
    properties, series = channel.properties, input_file.spool.series()
    is_time = channel.dtype.kind == "M"
    for start in range(0, len(channel), CHUNK_ROWS):
        chunk = channel.read_data(start, CHUNK_ROWS)
        series.append((chunk - _EPOCH) / np.timedelta64(1, "s") if is_time else chunk)
    unit = next((text for key in _UNIT_KEYS if (text := _property(properties, key))), "")
    owners = (properties, file[channel.group_name].properties, file.properties)
    rates_hz = (stated_rates(each, channel.name) for each in owners)
    start_at = _start(channel)
    return FileColumn(
        channel.name,
        series,
        unit="s" if is_time else str(unit or unit_in(channel.name)),
        rate_hz=next((float(rates[0]) for rates in rates_hz if len(rates)), None),
        start_s=float(properties.get("wf_start_offset", 0))
        + ((start_at - first).total_seconds() if start_at and first else 0.0),
        group=channel.group_name,
    )
