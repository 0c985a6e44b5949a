"""Neurodata Without Borders, through pynwb, a few megabytes at a time."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from hdmf.common import DynamicTable, VectorData
from hdmf.data_utils import GenericDataChunkIterator
from pynwb import NWBHDF5IO, H5DataIO, NWBFile, TimeSeries
from pynwb.ecephys import ElectricalSeries
from pynwb.file import Subject

from protocols.base.text import printable
from store.exporters.contents import EVENT_COLUMNS, Contents
from store.exporters.writers.edf import ascii_text
from store.files.hdf5 import new_hdf5
from store.samples import Samples, block_rows

_VOLTS_PER = {"V": 1.0, "Volts": 1.0, "mV": 1e-3, "uV": 1e-6}
_SEXES = {"female": "F", "male": "M", "other": "O"}
_EVENT_DESCRIPTIONS = (
    "Seconds from the first sample.",
    "Seconds; 0 for an instant.",
    "trial, step, gap, mark, note or the like.",
    "What happened.",
    "The channels concerned, if not all.",
)


class _ChunkIterator(GenericDataChunkIterator):  # type: ignore[misc]
    """Some of the session's channels, read as the file is written."""

    def __init__(self, contents: Contents, columns: list[int] | int) -> None:
        self._contents, self._columns = contents, columns
        rows = min(block_rows(len(contents.channels)), contents.sample_count)
        shape = (rows, *self._get_maxshape()[1:])
        super().__init__(buffer_shape=shape, chunk_shape=shape)

    def _get_data(self, selection: tuple[slice, ...]) -> Samples:
        blocks = self._contents.blocks(int(selection[0].start), int(selection[0].stop))
        return np.concatenate(list(blocks))[:, self._columns]

    def _get_maxshape(self) -> tuple[int, ...]:
        return self._contents.sample_count, *np.shape(self._columns)

    def _get_dtype(self) -> np.dtype[np.float64]:
        return np.dtype(np.float64)


def write(contents: Contents, path: Path) -> None:
    file = _file(contents)
    _add_emg(file, contents)
    others = dict(zip(["force"], contents.columns("force"), strict=False))
    others |= {f"auxiliary{n}": column for n, column in enumerate(contents.columns("auxiliary"), 1)}
    for name, column in others.items():
        channel = contents.channels[column]
        series = _series(contents, name, column, channel.name)
        file.add_acquisition(TimeSeries(**series, unit=channel.unit or "unknown"))
    _add_events(file, contents)
    with new_hdf5(path) as (hdf5, _), NWBHDF5IO(file=hdf5, mode="w") as output:
        output.write(file)


def _file(contents: Contents) -> Any:
    age = contents.answers.get("age")
    notice = contents.simulated_notice
    about = f"{notice} Surface EMG during hand grips. {contents.undated_notice} {contents.note}"
    marks = {"simulated": notice, "undated": contents.undated_notice}
    subject = Subject(
        subject_id=printable(contents.subject or contents.name).replace("/", "-"),
        species="Homo sapiens",
        sex=_SEXES.get(str(contents.answers.get("sex")), "U"),
        # An open range is how NWB says that the age is not known.
        age=f"P{age:g}Y" if isinstance(age, float) else "P0D/",
        description=notice or "A participant in a study of hand grips.",
    )
    return NWBFile(
        session_description=" ".join(printable(about).split()),
        identifier=contents.id,
        session_id=printable(contents.name),
        session_start_time=contents.started_at,
        experiment_description="How forearm surface EMG becomes grip force.",
        keywords=["EMG", "grip force", *filter(marks.get, marks)],
        notes=json.dumps(contents.description()),
        was_generated_by=[["gripline", version("gripline")]],
        subject=subject,
    )


def _series(contents: Contents, name: str, columns: list[int] | int, about: str) -> dict[str, Any]:
    return {
        "name": name,
        "data": H5DataIO(_ChunkIterator(contents, columns), compression="gzip", compression_opts=1),
        "rate": contents.rate_hz,
        "description": printable(f"{about}. NaN where samples were lost."),
    }


def _add_emg(file: Any, contents: Contents) -> None:
    columns = contents.columns("emg")
    channels = [contents.channels[column] for column in columns]
    place = printable(str(contents.answers.get("muscle") or "unknown"))
    details = contents.electrodes.model_dump(exclude_defaults=True)
    about = "; ".join([contents.layout_text, *(f"{k}: {v}" for k, v in details.items())])
    model = printable(contents.amplifier.model) or "The EMG amplifier; its model was not recorded."
    device = file.create_device(name="amplifier", description=model)
    group = file.create_electrode_group("array", printable(about), place, device)
    file.add_electrode_column("channel_name", "The channel's name in the session.")
    file.add_electrode_column("array_row", "The row in the array, from 1.")
    file.add_electrode_column("array_column", "The column in the array, from 1.")
    file.add_electrode_column("on_mark", "Whether it lies on the stimulator's mark.")
    for s in channels:
        # NWB's positions are in micrometres.
        offsets = {"rel_x": s.x_mm, "rel_y": s.y_mm}
        known = {key: 1000.0 * mm for key, mm in offsets.items() if mm is not None}
        cell = {"array_row": s.row, "array_column": s.column, "on_mark": s.on_mark}
        file.add_electrode(group=group, location=place, channel_name=s.name, **cell, **known)
    series, units = _series(contents, "emg", columns, "Surface EMG"), {s.unit for s in channels}
    if len(units) == 1 and (volts := _VOLTS_PER.get(ascii_text(channels[0].unit))):
        region = file.create_electrode_table_region(list(range(len(channels))), "The EMG sensors.")
        file.add_acquisition(ElectricalSeries(**series, electrodes=region, conversion=volts))
    else:
        # An ElectricalSeries is always in volts, which these cannot be turned into.
        file.add_acquisition(TimeSeries(**series, unit=", ".join(sorted(units)) or "unknown"))


def _add_events(file: Any, contents: Contents) -> None:
    rate = contents.rate_hz
    columns = {"label": "Its name.", "kind": "grip, rest, mvc…", "status": "accepted, redone…"}
    for name, description in columns.items() if contents.trials else ():
        file.add_trial_column(name, description)
    for trial in contents.trials:
        cells = {name: printable(getattr(trial, name)) for name in columns}
        file.add_trial(trial.start / rate, trial.stop / rate, id=trial.number, **cells)
    for gap in contents.gaps:
        file.add_invalid_time_interval(gap.start / rate, gap.stop / rate)
    if rows := contents.event_rows():
        cells_by_column = [[_storable(cell) for cell in cells] for cells in zip(*rows, strict=True)]
        about = zip(EVENT_COLUMNS, _EVENT_DESCRIPTIONS, cells_by_column, strict=True)
        table = [VectorData(name=name, description=text, data=data) for name, text, data in about]
        file.add_acquisition(DynamicTable(name="events", description="The log.", columns=table))


def _storable(cell: float | str) -> float | str:
    return printable(cell) if isinstance(cell, str) else cell
