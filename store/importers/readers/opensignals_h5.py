"""PLUX OpenSignals HDF5: a group for each device, with its channels under `raw`."""

import re
from contextlib import closing

import h5py

from protocols.base.errors import GriplineError
from store.files.checked_hdf5 import CheckedHdf5
from store.importers.readers.opensignals import channel_meaning, started_at
from store.importers.recording import FileColumn, InputFile, Recording
from store.importers.spool import CHUNK_ROWS
from store.session import FORMAT


def read(input_file: InputFile) -> Recording:
    with closing(CheckedHdf5(input_file.path)) as checked:
        file = checked.root
        if str(file.attrs.get("format")) == FORMAT:
            raise GriplineError("It is a gripline session already: analyse it as it is.")
        devices = [group for group in file.values() if "sampling rate" in group.attrs]
        if not devices:
            raise GriplineError(
                "It is HDF5, but from neither OpenSignals nor MATLAB. "
                "Export its signals as delimited text."
            )
        columns = [
            _column(input_file, device, name)
            for device in devices
            for name in sorted(device["raw"], key=lambda name: int(re.sub(r"\D", "", name) or 999))
        ]
        return Recording(columns, started_at(devices[0].attrs))


def _column(input_file: InputFile, device: h5py.Group, name: str) -> FileColumn:
    dataset, series = device["raw"][name], input_file.spool.series()
    for start in range(0, len(dataset), CHUNK_ROWS):
        series.append(dataset[start : start + CHUNK_ROWS].ravel())
    label, sensor = _text(dataset.attrs.get("label", name)), _text(dataset.attrs.get("sensor"))
    rate_hz, meaning = float(device.attrs["sampling rate"]), channel_meaning(name, sensor)
    return FileColumn(label, series, rate_hz=rate_hz, meaning=meaning, group=device.name)


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
