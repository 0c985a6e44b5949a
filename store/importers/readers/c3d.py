"""C3D from motion capture: the analogue channels and the events, but not the markers' paths."""

import warnings
from collections.abc import Iterator

import c3d
import numpy as np

from protocols.base.errors import GriplineError
from store.importers.columns import is_voltage, meaning_of, words
from store.importers.recording import CUT_SHORT, Annotation, FileColumn, InputFile, Recording


class _Reader(c3d.Reader):  # type: ignore[misc]
    def _check_metadata(self) -> None:
        """The library refuses rates that differ by rounding. Only the sizes must agree."""
        header = self.header
        if header.analog_count != self.analog_used * self.analog_per_frame or (
            header.point_count != self.point_used
        ):
            raise ValueError("its header and its parameters disagree on the size of a frame")


def read(input_file: InputFile) -> Recording:
    with input_file.path.open("rb") as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reader = _Reader(file)
        if not reader.analog_used:
            raise GriplineError("It has no analogue channels. Export it with them.")
        frames = [analog for _, _, analog in reader.read_frames()]
    recording = Recording([], annotations=list(_events(reader)))
    said = " ".join(str(warning.message) for warning in caught)
    if "end of file" in said:
        recording.warnings.append(CUT_SHORT)
    if "bytes remained" in said:
        recording.warnings.append("It holds more than the frames that it states, which were read.")
    if frames:
        recording.columns = list(_columns(input_file, reader, np.hstack(frames)))
    return recording


def _columns(input_file: InputFile, reader: c3d.Reader, analog: np.ndarray) -> Iterator[FileColumn]:
    names, units, abouts = (
        _texts(reader, f"ANALOG:{key}", len(analog)) for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    plates = reader.get("FORCE_PLATFORM:CHANNEL")
    on_plates = set(plates.int16_array.ravel()) if plates and plates.bytes else set()
    # The rate is stored in single precision, and events are timed from frame 1.
    rate_hz = float(f"{reader.analog_rate or reader.point_rate * reader.analog_per_frame:.7g}")
    start_s = (int(reader.first_frame) - 1) * int(reader.analog_per_frame) / rate_hz
    for index, values in enumerate(analog):
        column = FileColumn(names[index], input_file.spool.series(values), units[index], rate_hz)
        column.start_s = start_s
        if index + 1 in on_plates and meaning_of(column) != "emg":
            column.meaning = "other"
        elif "emg" in words(abouts[index]) and is_voltage(column.unit) and not meaning_of(column):
            column.meaning = "emg"
        yield column


def _texts(reader: c3d.Reader, key: str, count: int) -> list[str]:
    """Exactly `count` of them. A list of over 255 goes on in a second parameter."""
    parts = [part for name in (key, f"{key}2") if (part := reader.get(name)) and part.bytes]
    texts = [str(text).strip(" \0") for part in parts for text in np.ravel(part.string_array)]
    return [*texts, *[""] * count][:count]


def _events(reader: c3d.Reader) -> Iterator[Annotation]:
    times = reader.get("EVENT:TIMES")
    if not (times and times.bytes):
        yield from (Annotation(str(text).strip(), float(s)) for s, text in reader.header.events)
        return
    minutes, seconds = np.reshape(times.float_array, (-1, 2)).T
    sides, labels = (_texts(reader, f"EVENT:{key}", len(seconds)) for key in ("CONTEXTS", "LABELS"))
    for side, label, time_s in zip(sides, labels, 60 * minutes + seconds, strict=True):
        if label:
            yield Annotation(label if side in ("", "General") else f"{side} {label}", float(time_s))
