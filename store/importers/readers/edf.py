"""EDF, BDF and their + forms, in physical units, with their annotations."""

import re
import warnings
from datetime import datetime
from pathlib import Path

import edfio
import numpy as np

from store.edf_terms import CHANNEL_SEPARATOR, LOST, SIMULATED
from store.files import first_bytes
from store.importers.columns import rounded_rate
from store.importers.recording import Annotation, FileColumn, InputFile, Recording, local_time
from store.importers.spool import Spool, Values

_Signal = edfio.EdfSignal | edfio.BdfSignal
# Places in the header, in bytes. Each field of the signals' part is repeated for every signal.
_MAIN_BYTES, _DURATION, _SIGNAL_COUNT = 256, slice(244, 252), slice(252, 256)
_LIMITS_FROM, _LIMITS_TO, _SAMPLES_FROM = 104, 136, 216


def read(input_file: InputFile) -> Recording:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        file = _open(input_file)
        onsets_s = None if file.is_continuous else _record_onsets(input_file.path, file)
        annotations = file.annotations
        lost = [note for note in annotations if note.text.startswith(LOST) and note.duration]
        recording = Recording(
            [_column(input_file.spool, signal, lost, onsets_s) for signal in file.signals],
            _started_at(file),
            [
                Annotation(note.text, note.onset, duration_s=note.duration or 0)
                for note in annotations
                if note not in lost
            ],
            simulated=SIMULATED in file.local_recording_identification.split(),
        )
    messages = dict.fromkeys(str(c.message) for c in caught if c.category is UserWarning)
    recording.warnings += list(messages)[:5]
    return recording


def _open(input_file: InputFile) -> edfio.Edf | edfio.Bdf:
    # The standard says ASCII, yet µV is common.
    encoding = input_file.hints.encoding or "latin-1"
    header, count = _header(input_file.path)
    mended = bytearray(header)
    limits = slice(_MAIN_BYTES + _LIMITS_FROM * count, _MAIN_BYTES + _LIMITS_TO * count)
    for numbers in (_DURATION, limits):
        # Some programs write these with their country's decimal comma.
        mended[numbers] = header[numbers].replace(b",", b".")
    source: Path | bytes = input_file.path
    if mended != first_bytes(input_file.path, len(header)):
        source = bytes(mended) + input_file.path.read_bytes()[len(header) :]
    if header.startswith(b"\xff"):
        return edfio.read_bdf(source, header_encoding=encoding)
    return edfio.read_edf(source, header_encoding=encoding)


def _header(path: Path) -> tuple[bytes, int]:
    """The header, padded with spaces where it had zeros, and the number of signals in it."""
    count = int(first_bytes(path, _MAIN_BYTES)[_SIGNAL_COUNT].strip(b"\0 "))
    return first_bytes(path, _MAIN_BYTES * (count + 1)).replace(b"\0", b" "), count


def _record_onsets(path: Path, file: edfio.Edf | edfio.Bdf) -> Values:
    """In seconds from the first. In EDF+D, each record's first annotation states its onset."""
    header, count = _header(path)
    width, signals = (3 if header.startswith(b"\xff") else 2), header[_MAIN_BYTES:]
    sizes = [width * int(signals[_SAMPLES_FROM * count + 8 * n :][:8]) for n in range(count)]
    notes = next(n for n in range(count) if signals[16 * n + 1 :].startswith(b"DF Annotations"))
    onsets = []
    with path.open("rb") as raw:
        for record in range(file.num_data_records):
            raw.seek(len(header) + record * sum(sizes) + sum(sizes[:notes]))
            onsets.append(float(re.split(rb"[\x14\x15]", raw.read(sizes[notes]))[0]))
    return np.array([onset - onsets[0] for onset in onsets])


def _column(
    spool: Spool, signal: _Signal, lost: list[edfio.EdfAnnotation], onsets_s: Values | None
) -> FileColumn:
    values, rate_hz = np.array(signal.data), rounded_rate(signal.sampling_frequency)
    for note in lost if onsets_s is None else ():
        if note.text in (LOST, f"{LOST}{CHANNEL_SEPARATOR}{signal.label}"):
            stop_s = note.onset + (note.duration or 0)
            values[max(round(note.onset * rate_hz), 0) : max(round(stop_s * rate_hz), 0)] = np.nan
    column = FileColumn(signal.label, spool.series(values), signal.physical_dimension, rate_hz)
    if onsets_s is not None:
        within_s = np.arange(signal.samples_per_data_record) / rate_hz
        column.times = spool.series(np.add.outer(onsets_s, within_s).ravel())
    if not _is_scaled(signal):
        column.unit = "counts"
        column.warnings.append(
            f"The header gives '{signal.label}' no usable range, so its values are the "
            "converter's counts."
        )
    return column


def _is_scaled(signal: _Signal) -> bool:
    """If it is not, edfio gives the stored integers."""
    try:
        return (
            signal.physical_min != signal.physical_max and signal.digital_min != signal.digital_max
        )
    except ValueError:
        return False


def _started_at(file: edfio.Edf | edfio.Bdf) -> datetime | None:
    try:
        return local_time(file.startdatetime)
    except ValueError:
        return None
