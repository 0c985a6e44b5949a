"""A file's lines, a batch at a time. A reader may hand back those it has not used."""

import io
import re
from collections.abc import Callable, Iterable, Iterator

from protocols.base.errors import GriplineError
from store.importers.recording import Reading
from store.importers.text.encoding import SNIFFED_BYTES, find_encoding

Edit = Callable[[list[str]], list[str]]
"""Turns the lines of a batch that only a format's own reader understands into comments."""

BATCH_CHARACTERS = 1 << 20
_LONGEST_LINE = 1 << 20
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"([^"]|"")*$')
_MAX_LINES_IN_A_CELL = 20


class Lines:
    """`number` is that of the next line. `ended` is whether the last one had its line break."""

    def __init__(self, batches: Iterable[list[str]]) -> None:
        self.number = 1
        self.ended = True
        self._batches = iter(batches)
        self._waiting: list[list[str]] = []

    @property
    def exhausted(self) -> bool:
        batch = self.take()
        self.hand_back(batch)
        return not batch

    def take(self) -> list[str]:
        """The next batch; empty at the end."""
        batch = self._waiting.pop() if self._waiting else next(self._batches, [])
        self.number += len(batch)
        return batch

    def hand_back(self, lines: list[str]) -> None:
        if lines:
            self._waiting.append(lines)
            self.number -= len(lines)

    def peek(self, count: int) -> list[str]:
        """Up to `count` lines; fewer if they are very long."""
        lines: list[str] = []
        for _ in range(4):
            if len(lines) < count:
                lines += self.take()
        self.hand_back(lines)
        return lines[:count]

    def skip(self, count: int) -> None:
        while count > 0 and (batch := self.take()):
            self.hand_back(batch[count:])
            count -= len(batch)


def file_lines(reading: Reading, warnings: list[str], edit: Edit = list) -> Lines:
    def batches() -> Iterator[list[str]]:
        size = reading.path.stat().st_size
        with reading.path.open("rb") as raw:
            encoding = find_encoding(raw.read(SNIFFED_BYTES), reading.hints.encoding, warnings)
            raw.seek(0)
            with io.TextIOWrapper(raw, encoding, "replace") as file:
                while text := file.read(BATCH_CHARACTERS):
                    rest = file.readline(_LONGEST_LINE)
                    if len(rest) == _LONGEST_LINE:
                        raise GriplineError(
                            "It has a line of over a million characters. "
                            "Each channel must be a column, and each sample a row."
                        )
                    # Ctrl-Z ends a DOS file, and zeros one that a crash cut short.
                    text = (text + rest).replace("\ufeff", "").rstrip("\x1a\0")
                    lines.ended = text.endswith("\n")
                    reading.progress(raw.tell() / size)
                    batch = text.removesuffix("\n").split("\n")
                    yield edit(_join_quoted(batch) if '"' in text else batch)

    lines = Lines(batches())
    return lines


def _join_quoted(lines: list[str]) -> list[str]:
    """Put a quoted cell that holds line breaks on one line, with empty comments for the rest."""
    for start, line in enumerate(lines):
        if line is lines[start] and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            later = range(start + 1, min(start + _MAX_LINES_IN_A_CELL, len(lines)))
            if last := next((n for n in later if lines[n].count('"') % 2), None):
                joined = " ".join(lines[start : last + 1])
                lines[start : last + 1] = [joined] + ["#"] * (last - start)
    return lines
