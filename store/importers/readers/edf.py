"""EDF, BDF and their + forms, in physical units, with their annotations."""

import warnings
from datetime import datetime

import edfio
import numpy as np

from protocols.base.errors import GriplineError
from store.edf_terms import CHANNEL_SEPARATOR, LOST, SIMULATED
from store.files import first_bytes
from store.importers.columns import rounded_rate
from store.importers.recording import Annotation, FileColumn, InputFile, Recording, local_time
from store.importers.spool import Spool

_Signal = edfio.EdfSignal | edfio.BdfSignal


def read(input_file: InputFile) -> Recording:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        file = _open(input_file)
        if not file.is_continuous:
            raise GriplineError(
                "It has pauses between its records (EDF+D). "
                "Split it into continuous files, and import those as trials."
            )
        annotations = file.annotations
        lost = [note for note in annotations if note.text.startswith(LOST) and note.duration]
        recording = Recording(
            [_column(input_file.spool, signal, lost) for signal in file.signals],
            _started_at(file),
            [Annotation(note.text, note.onset) for note in annotations if note not in lost],
            simulated=SIMULATED in file.local_recording_identification.split(),
        )
    messages = dict.fromkeys(str(c.message) for c in caught if c.category is UserWarning)
    recording.warnings += list(messages)[:5]
    return recording


def _open(input_file: InputFile) -> edfio.Edf | edfio.Bdf:
    # The standard says ASCII, yet µV is common.
    encoding = input_file.hints.encoding or "latin-1"
    if first_bytes(input_file.path, 1) == b"\xff":
        return edfio.read_bdf(input_file.path, header_encoding=encoding)
    return edfio.read_edf(input_file.path, header_encoding=encoding)


def _column(spool: Spool, signal: _Signal, lost: list[edfio.EdfAnnotation]) -> FileColumn:
    values, rate_hz = np.array(signal.data), rounded_rate(signal.sampling_frequency)
    for note in lost:
        if note.text in (LOST, f"{LOST}{CHANNEL_SEPARATOR}{signal.label}"):
            stop_s = note.onset + (note.duration or 0)
            values[max(round(note.onset * rate_hz), 0) : max(round(stop_s * rate_hz), 0)] = np.nan
    return FileColumn(signal.label, spool.series(values), signal.physical_dimension, rate_hz)


def _started_at(file: edfio.Edf | edfio.Bdf) -> datetime | None:
    try:
        return local_time(file.startdatetime)
    except ValueError:
        return None
