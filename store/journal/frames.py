"""The journal's bytes. A frame stands alone, so a reader can find the next one after damage."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import BinaryIO

MAGIC = b"GLJ1"
# Magic, kind, channels, index, payload length; then a CRC-32 of those and of the payload.
_HEAD = struct.Struct("<4sHHQI")
_CRC = struct.Struct("<I")
HEAD_BYTES = _HEAD.size + _CRC.size
MAX_PAYLOAD_BYTES = 1 << 25
_SEARCH_BYTES = 1 << 16


class FrameKind(IntEnum):
    SAMPLES = 1
    """`index` is that of the first sample; the payload is float64, row by row."""
    FORMAT_1_ENTRY = 2
    ENTRY = 3
    """`index` is the entry's serial number; the payload is JSON.

    Format 2 gave it a new number, so that an older gripline cannot seal it with facts left out.
    """


@dataclass(frozen=True)
class JournalFrame:
    kind: int
    channels: int
    index: int
    payload: bytes
    offset: int

    @property
    def end(self) -> int:
        return self.offset + HEAD_BYTES + len(self.payload)


def pack(kind: FrameKind, index: int, payload: bytes, channels: int = 0) -> bytes:
    head = _HEAD.pack(MAGIC, kind, channels, index, len(payload))
    return head + _CRC.pack(zlib.crc32(payload, zlib.crc32(head))) + payload


def frame_at(file: BinaryIO, offset: int) -> JournalFrame | None:
    """The frame that starts at `offset`, if it is whole and its checksum holds."""
    file.seek(offset)
    head = file.read(HEAD_BYTES)
    if len(head) < HEAD_BYTES:
        return None
    magic, kind, channels, index, length = _HEAD.unpack_from(head)
    if magic != MAGIC or length > MAX_PAYLOAD_BYTES:
        return None
    payload = file.read(length)
    (expected,) = _CRC.unpack_from(head, _HEAD.size)
    if len(payload) < length or zlib.crc32(payload, zlib.crc32(head[: _HEAD.size])) != expected:
        return None
    return JournalFrame(kind, channels, index, payload, offset)


def intact_frames(file: BinaryIO, size: int) -> Iterator[JournalFrame]:
    """Every intact frame that starts within the first `size` bytes, in order."""
    offset = 0
    while offset < size:
        if frame := frame_at(file, offset):
            yield frame
            offset = frame.end
        else:
            offset = _next_magic(file, offset + 1, size)


def _next_magic(file: BinaryIO, offset: int, size: int) -> int:
    while offset < size:
        file.seek(offset)
        found = file.read(_SEARCH_BYTES + len(MAGIC)).find(MAGIC)
        if found >= 0:
            return offset + found
        offset += _SEARCH_BYTES
    return size
