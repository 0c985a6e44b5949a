"""EDF, BDF and their + forms, in physical units, with their annotations."""

import warnings
from datetime import datetime

import edfio
import numpy as np

from protocols.base.errors import GriplineError
from store.exporters.edf_terms import CHANNEL_SEPARATOR, LOST, SIMULATED
from store.importers.recording import Column, Mark, Reading, Recording, local_time


def read(reading: Reading) -> Recording:
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        file = _open(reading)
        if not file.is_continuous:
            raise GriplineError(
                "It has pauses between its records (EDF+D). "
                "Split it into continuous files, and import those as trials."
            )
        annotations = file.annotations
        lost = [note for note in annotations if note.text.startswith(LOST) and note.duration]
        recording = Recording(
            [_column(reading, signal, lost) for signal in file.signals],
            _started_at(file),
            [Mark(note.text, note.onset) for note in annotations if note not in lost],
            simulated=SIMULATED in file.local_recording_identification.split(),
        )
    said = dict.fromkeys(str(c.message) for c in complaints if c.category is UserWarning)
    recording.warnings += list(said)[:5]
    return recording


def _open(reading: Reading) -> edfio.Edf | edfio.Bdf:
    with reading.path.open("rb") as raw:
        is_bdf = raw.read(1) == b"\xff"
    # The standard says ASCII, yet µV is common.
    encoding = reading.hints.encoding or "latin-1"
    if is_bdf:
        return edfio.read_bdf(reading.path, header_encoding=encoding)
    return edfio.read_edf(reading.path, header_encoding=encoding)


def _column(
    reading: Reading, signal: edfio.EdfSignal | edfio.BdfSignal, lost: list[edfio.EdfAnnotation]
) -> Column:
    values, rate_hz = np.array(signal.data), float(f"{signal.sampling_frequency:.12g}")
    for note in lost:
        if note.text in (LOST, f"{LOST}{CHANNEL_SEPARATOR}{signal.label}"):
            stop_s = note.onset + (note.duration or 0)
            values[max(round(note.onset * rate_hz), 0) : max(round(stop_s * rate_hz), 0)] = np.nan
    return Column(signal.label, reading.spool.series(values), signal.physical_dimension, rate_hz)


def _started_at(file: edfio.Edf | edfio.Bdf) -> datetime | None:
    try:
        return local_time(file.startdatetime)
    except ValueError:
        return None
