"""PLUX OpenSignals text, whose second line describes each device in JSON."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from protocols.base.errors import GriplineError
from store.importers.recording import InputFile, Meaning, Recording, local_time
from store.importers.text import read_table

_MEANINGS: dict[str, Meaning | None] = {"EMG": "emg", "FSR": "force", "LOAD": "force", "RAW": None}


def read(input_file: InputFile) -> Recording:
    described: list[str] = []

    def remove_header(lines: list[str]) -> list[str]:
        described.extend(line[1:] for line in lines[:3] if line.startswith("# {"))
        return ["#" if line.startswith("#") else line for line in lines]

    recording = read_table(input_file, remove_header).recording
    devices = sorted(json.loads(described[0]).values(), key=lambda d: d.get("position", 0))
    heads = [(device, name) for device in devices for name in device["column"]]
    if len(heads) != len(recording.columns):
        raise GriplineError(
            f"Its header names {len(heads)} columns, but its rows have "
            f"{len(recording.columns)}. Export it again."
        )
    for column, (device, name) in zip(recording.columns, heads, strict=True):
        sensors = dict(zip(device["label"], device["sensor"], strict=False))
        column.name, column.rate_hz = name, float(device["sampling rate"])
        column.meaning = channel_meaning(name, sensors.get(name, ""))
    recording.started_at = started_at(devices[0])
    return recording


def channel_meaning(name: str, sensor: str) -> Meaning | None:
    """BITalino adds to the sensors' names, as in EMGBITREV, so only their start is compared."""
    known = (meaning for start, meaning in _MEANINGS.items() if sensor.upper().startswith(start))
    return "counter" if name == "nSeq" else next(known, "other")


def started_at(device: Mapping[str, Any]) -> datetime | None:
    try:
        text = f"{device['date']} {device['time']}"
        return local_time(datetime.strptime(text, "%Y-%m-%d %H:%M:%S.%f"))
    except (KeyError, ValueError):
        return None
