"""EDF+ and BDF+ (Kemp and Olivan, 2003), written a block at a time.

No library is used: they hold a whole recording in memory, or need a whole-number rate.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path

import numpy as np

from protocols.base.errors import GriplineError
from protocols.base.text import counted, printable
from store.edf_terms import CHANNEL_SEPARATOR, LOST, SIMULATED
from store.exporters.contents import Contents, ExportChannel
from store.exporters.writers.filling import HOW_FILLED, FilledSpan
from store.samples import Samples

_MAX_RECORD_BYTES = 1 << 20
_MAX_ANNOTATION_BYTES = 500
_TIMEKEEPING_BYTES = 24
_SAME_RATE = 1e-7
_LABEL_WIDTH, _NUMBER_WIDTH = 16, 8
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class DataRecords:
    """How the samples are cut into records. `sample_bytes` is 2 for EDF and 3 for BDF."""

    sample_bytes: int
    records: int
    record_samples: int
    record_s: str
    annotation_samples: int

    @property
    def digital_range(self) -> tuple[int, int]:
        half = 1 << (8 * self.sample_bytes - 1)
        return -half, half - 1


def write(contents: Contents, path: Path) -> None:
    started = contents.segments[0].started_at if contents.segments else None
    padding = write_span(contents, path, range(contents.sample_count), started, sample_bytes=2)
    contents.warnings.append("EDF holds 16 bits: each value is rounded to 1/65,535 of its range.")
    if padding:
        contents.warnings.append(f"Its last record is padded with {counted(padding, 'sample')}.")


def padding_text(padding: int) -> str:
    return f"{counted(padding, 'sample')} that only fill the last data record, and are no signal"


def write_span(
    contents: Contents, path: Path, span: range, started: datetime | None, sample_bytes: int
) -> int:
    """Returns how many samples of padding were needed to complete the last record."""
    if not span:
        raise GriplineError("It has no samples.")
    most = _MAX_RECORD_BYTES // (sample_bytes * len(contents.channels))
    record_samples, record_s = _record_size(contents.rate_hz, len(span), most)
    records = -(-len(span) // record_samples)
    stored_hz = record_samples / float(record_s)
    filled, padding = FilledSpan.of(contents, span), records * record_samples - len(span)
    annotations = list(_annotations(filled, padding, stored_hz))
    room = -(-sum(map(len, annotations)) // records) + max(map(len, annotations), default=0)
    annotation_samples = -(-(_TIMEKEEPING_BYTES + room) // sample_bytes)
    shape = DataRecords(sample_bytes, records, record_samples, record_s, annotation_samples)
    ranges = list(map(physical_range, filled.low.tolist(), filled.high.tolist()))
    annotations.reverse()
    with path.open("wb") as file:
        file.write(header(contents, started, shape, ranges))
        for number, record in enumerate(_records(filled.blocks(padding), record_samples)):
            text = f"+{_seconds(number * float(record_s))}\x14\x14\0".encode()
            while (
                annotations
                and len(text) + len(annotations[-1]) <= annotation_samples * sample_bytes
            ):
                text += annotations.pop()
            file.write(_digitised(record, ranges, shape))
            file.write(text.ljust(annotation_samples * sample_bytes, b"\0"))
    return padding


def _record_size(rate_hz: float, count: int, most: int) -> tuple[int, str]:
    """The number of samples in a data record, and its duration in at most eight characters.

    In order of importance: it keeps the rate exact, needs no padding at the end, and lasts
    about a second.
    """
    sizes = np.arange(1, max(min(round(2 * rate_hz), most), 1) + 1)
    sizes = sizes[sizes >= min(0.05 * rate_hz, sizes[-1])]
    decimals = 7 - len(str(int(sizes[-1] / rate_hz)))
    seconds = np.round(sizes / rate_hz, decimals)
    error = np.abs(sizes / seconds / rate_hz - 1)
    error = np.where(error == 0, 0, np.maximum(error, _SAME_RATE))
    best = np.lexsort((np.abs(np.log(seconds)), count % sizes > 0, error))[0]
    return int(sizes[best]), _seconds(seconds[best])


def _seconds(seconds: float) -> str:
    return f"{seconds:.7f}".rstrip("0").rstrip(".")


def _records(blocks: Iterator[Samples], size: int) -> Iterator[Samples]:
    held = None
    for block in blocks:
        held = block if held is None else np.concatenate([held, block])
        while len(held) >= size:
            yield held[:size]
            held = held[size:]


def _digitised(record: Samples, ranges: list[tuple[str, str]], shape: DataRecords) -> bytes:
    """One record (samples × channels) as integers, channel by channel.

    digital = (value − low) / (high − low) · (highest − lowest) + lowest
    """
    (low, high), (lowest, highest) = np.array(ranges, float).T, shape.digital_range
    steps = (record - low) / (high - low) * (highest - lowest) + lowest
    whole = np.ascontiguousarray(np.clip(np.rint(steps), lowest, highest).T, "<i4")
    return whole.view(np.uint8).reshape(-1, 4)[:, : shape.sample_bytes].tobytes()


def _annotations(filled: FilledSpan, padding: int, rate_hz: float) -> Iterator[bytes]:
    contents, span, padded = filled.contents, filled.span, len(filled.span) + padding

    def annotation(start: int, stop: int, text: str) -> bytes:
        start, stop = max(start - span.start, 0), min(stop - span.start, padded)
        lasting = f"\x15{_seconds((stop - start) / rate_hz)}" if stop > start else ""
        words = " ".join(printable(text).split())
        words = words.encode()[:_MAX_ANNOTATION_BYTES].decode(errors="ignore")
        return f"+{_seconds(start / rate_hz)}{lasting}\x14{words}\x14\0".encode()

    labels = labels_by_name(contents.channels)
    for name, label in labels.items():
        if name != label:
            yield annotation(span.start, span.start, f"channel: {label} is {name}")
    for event in contents.events_in(span):
        start, stop = event.start, min(event.stop, span.stop)
        if event.kind != "gap":
            yield annotation(start, stop, f"{event.kind}: {event.text}")
            continue
        for where in [CHANNEL_SEPARATOR + labels[name] for name in event.channels] or [""]:
            yield annotation(start, stop, LOST + where)
    if filled.has_lost or padding:
        yield annotation(span.start, span.start, f"fill: {HOW_FILLED}")
    if padding:
        yield annotation(span.stop, span.stop + padding, LOST)
        yield annotation(span.stop, span.stop + padding, f"padding: {padding_text(padding)}")


def ascii_text(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("×", "x")
    letters = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]", "_", letters.replace("°", "deg")).strip()


def labels_for(channels: Sequence[ExportChannel]) -> list[str]:
    """The channels' names if they fit, or their last parts, or else numbers."""
    names = [ascii_text(channel.name).lstrip("=+-@").replace('"', "'") for channel in channels]
    names = [" ".join(name.split()) for name in names]
    for labels in (names, [re.split(r"[/:] *", name)[-1] for name in names]):
        fit = all(0 < len(label) <= _LABEL_WIDTH and "Annotations" not in label for label in labels)
        if fit and len(set(labels)) == len(labels):
            return labels
    roles = [channel.role for channel in channels]
    return [
        "force" if role == "force" else f"{role[:3]}{roles[: index + 1].count(role)}"
        for index, role in enumerate(roles)
    ]


def labels_by_name(channels: Sequence[ExportChannel]) -> dict[str, str]:
    return dict(zip((channel.name for channel in channels), labels_for(channels), strict=True))


def physical_range(low: float, high: float) -> tuple[str, str]:
    """The closest range around the values that can be written in eight characters."""
    if not low < high:
        middle = low if low == high else 0.0
        low, high = middle - max(abs(middle), 1), middle + max(abs(middle), 1)
    return _rounded(low, ROUND_FLOOR), _rounded(high, ROUND_CEILING)


def header(
    contents: Contents,
    started: datetime | None,
    shape: DataRecords,
    ranges: Sequence[tuple[str, str]],
) -> bytes:
    kind = "EDF" if shape.sample_bytes == 2 else "BDF"
    if not started or not 1985 <= started.year <= 2084:
        date, started = "X", datetime(1985, 1, 1)
    else:
        date = f"{started.day:02}-{_MONTHS[started.month - 1]}-{started.year}"
    code = ascii_text(contents.subject).replace(" ", "_")[:70] or "X"
    fields = [
        (f"{code} X X X", 80),
        (f"Startdate {date} X X gripline {SIMULATED if contents.simulated else ''}", 80),
        (f"{started:%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(ranges) + 2), 8),
        (f"{kind}+C", 44),
        (shape.records, 8),
        (shape.record_s, 8),
        (len(ranges) + 1, 4),
    ]
    digital, band = shape.digital_range, contents.amplifier.band_hz
    filters = f"HP:{band[0]:g}Hz LP:{band[1]:g}Hz" if band else ""
    sizes, rows = (shape.record_samples, ""), []
    labels = labels_for(contents.channels)
    for label, channel, limits in zip(labels, contents.channels, ranges, strict=True):
        about = label, _transducer(contents, channel), channel.unit
        rows.append((*about, *limits, *digital, filters if channel.role == "emg" else "", *sizes))
    about = f"{kind} Annotations", "", ""
    rows.append((*about, "-1", "1", *digital, "", shape.annotation_samples, ""))
    fields += [(row[index], width) for index, width in enumerate(_FIELD_WIDTHS) for row in rows]
    text = "".join(ascii_text(str(value))[:width].ljust(width) for value, width in fields)
    return (b"0       " if kind == "EDF" else b"\xffBIOSEMI") + text.encode("ascii")


def _transducer(contents: Contents, channel: ExportChannel) -> str:
    if channel.role != "emg":
        return channel.role
    electrodes, pitch = contents.electrodes, contents.layout.pitch_mm
    place = f"EMG row {channel.row} column {channel.column}"
    parts = place, f"pitch {pitch:g} mm" if pitch else "", electrodes.model, electrodes.material
    return ", ".join(filter(None, parts))


def _rounded(value: float, rounding: str) -> str:
    """An exponent is the last resort, since not every reader takes one."""
    contexts = (Context(digits, rounding) for digits in range(_NUMBER_WIDTH, 0, -1))
    numbers = [context.create_decimal(repr(value)).normalize() for context in contexts]
    spellings = (f"{number:{style}}" for style in "fE" for number in numbers)
    return next(text for text in spellings if len(text) <= _NUMBER_WIDTH)
