"""From a port's bytes to lines of numbers."""

import math
import re
from dataclasses import dataclass

from protocols.base.text import printable

_LONGEST_LINE = 8192
_SHOWN = 60
_LABEL = re.compile(rb"(?<![^\s,;])[A-Za-z_][\w.]*[:=]")
_SEPARATORS = bytes.maketrans(b",;", b"  ")
_EMPTY_FIELD = re.compile(rb"[,;]\s*[,;]")
_WORD = re.compile(rb"[A-Za-z]{3}")


@dataclass(frozen=True, slots=True)
class Line:
    """`at` is when it arrived, by `time.monotonic`. `numbers` is empty if it holds more."""

    at: float
    raw: bytes
    numbers: tuple[float, ...]

    @property
    def is_text(self) -> bool:
        """A message, and not a damaged sample."""
        return not self.numbers and bool(_WORD.search(_LABEL.sub(b"", self.raw)))

    def shown(self) -> str:
        text = printable(self.raw.decode(errors="replace").strip())
        return text if len(text) <= _SHOWN else text[:_SHOWN] + "…"


class LineSplitter:
    """The first line is dropped, since the port may have been opened in the middle of it."""

    def __init__(self) -> None:
        self._partial = b""
        self._is_first = True

    def add(self, data: bytes, at: float) -> list[Line]:
        *whole, self._partial = (self._partial + data).split(b"\n")
        if whole and self._is_first:
            whole, self._is_first = whole[1:], False
        if len(self._partial) > _LONGEST_LINE:
            whole, self._partial = [*whole, self._partial], b""
        return [Line(at, raw, parse(raw)) for raw in whole if raw.strip()]


def parse(raw: bytes) -> tuple[float, ...]:
    """Numbers between commas, semicolons, tabs or spaces. Each may have a `label:` before it."""
    if _EMPTY_FIELD.search(raw):
        return ()
    bare = _LABEL.sub(b" ", raw) if b":" in raw or b"=" in raw else raw
    try:
        numbers = tuple(map(float, bare.translate(_SEPARATORS).split()))
    except ValueError:
        return ()
    return tuple(number if math.isfinite(number) else math.nan for number in numbers)
