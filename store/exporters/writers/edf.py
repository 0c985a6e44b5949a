"""EDF+ and BDF+, written a block at a time.

The libraries hold a whole recording in memory, or want a whole number of samples a second.
"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from protocols.base.errors import GriplineError
from protocols.base.text import printable
from store.edf_terms import CHANNEL_SEPARATOR, LOST
from store.exporters.contents import ExportContents
from store.exporters.writers.edf_header import DataRecords, header, labels_by_name, physical_range
from store.samples import Samples

_MAX_RECORD_BYTES = 1 << 20
_MAX_ANNOTATION_BYTES = 500
_TIMEKEEPING_BYTES = 24
_SAME_RATE = 1e-7


def write(contents: ExportContents, path: Path) -> None:
    started = contents.segments[0].started_at if contents.segments else None
    write_span(contents, path, range(contents.sample_count), started, sample_bytes=2)
    contents.warnings.append("EDF holds 16 bits: each value is rounded to 1/65,535 of its range.")


def write_span(
    contents: ExportContents, path: Path, span: range, started: datetime | None, sample_bytes: int
) -> None:
    if not span:
        raise GriplineError("It has no samples.")
    most = _MAX_RECORD_BYTES // (sample_bytes * len(contents.channels))
    record_samples, record_s = _record_size(contents.rate_hz, len(span), most)
    records = -(-len(span) // record_samples)
    annotations = [
        *_annotations(contents, span, records * record_samples, record_samples / float(record_s))
    ]
    room = -(-sum(map(len, annotations)) // records) + max(map(len, annotations), default=0)
    annotation_samples = -(-(_TIMEKEEPING_BYTES + room) // sample_bytes)
    shape = DataRecords(sample_bytes, records, record_samples, record_s, annotation_samples)
    ranges = _ranges(contents, span)
    annotations.reverse()
    with path.open("wb") as file:
        file.write(header(contents, started, shape, ranges))
        for number, record in enumerate(_records(contents, span, record_samples)):
            text = f"+{_seconds(number * float(record_s))}\x14\x14\0".encode()
            while (
                annotations
                and len(text) + len(annotations[-1]) <= annotation_samples * sample_bytes
            ):
                text += annotations.pop()
            file.write(_digitised(record, ranges, shape))
            file.write(text.ljust(annotation_samples * sample_bytes, b"\0"))


def _record_size(rate_hz: float, count: int, most: int) -> tuple[int, str]:
    """Samples in a record, and its duration in eight characters.

    The best keeps the rate, then needs no padding at the end, then lasts about a second.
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


def _ranges(contents: ExportContents, span: range) -> list[tuple[str, str]]:
    low, high = (np.full(len(contents.channels), limit) for limit in (np.inf, -np.inf))
    for block in contents.blocks(span.start, span.stop):
        low, high = np.fmin(low, np.fmin.reduce(block)), np.fmax(high, np.fmax.reduce(block))
    return list(map(physical_range, low.tolist(), high.tolist()))


def _records(contents: ExportContents, span: range, size: int) -> Iterator[Samples]:
    held = np.empty((0, len(contents.channels)))
    for block in contents.blocks(span.start, span.stop):
        held = np.concatenate([held, block])
        while len(held) >= size:
            yield held[:size]
            held = held[size:]
    if len(held):
        yield np.pad(held, ((0, size - len(held)), (0, 0)))


def _digitised(record: Samples, ranges: list[tuple[str, str]], shape: DataRecords) -> bytes:
    (low, high), (lowest, highest) = np.array(ranges, float).T, shape.digital_range
    steps = (np.nan_to_num(record) - low) / (high - low) * (highest - lowest) + lowest
    whole = np.ascontiguousarray(np.clip(np.rint(steps), lowest, highest).T, "<i4")
    return whole.view(np.uint8).reshape(-1, 4)[:, : shape.sample_bytes].tobytes()


def _annotations(
    contents: ExportContents, span: range, padded: int, rate_hz: float
) -> Iterator[bytes]:
    def annotation(start: int, stop: int, text: str) -> bytes:
        start, stop = max(start - span.start, 0), min(stop - span.start, padded)
        lasting = f"\x15{_seconds((stop - start) / rate_hz)}" if stop > start else ""
        words = (
            " ".join(printable(text).split())
            .encode()[:_MAX_ANNOTATION_BYTES]
            .decode(errors="ignore")
        )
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
    if padded > len(span):
        yield annotation(span.stop, span.start + padded, LOST)
