"""A text file's encoding, and its lines in batches."""

import codecs
import io
import re
from collections.abc import Callable, Iterable, Iterator

from protocols.base.errors import GriplineError, UsageError
from store.importers.recording import InputFile

LineEdit = Callable[[list[str]], list[str]]
"""Turns the lines of a batch that only a format's own reader understands into comments."""

BATCH_CHARACTERS = 1 << 20
_LONGEST_LINE = 1 << 20
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"([^"]|"")*$')
_MAX_LINES_IN_A_CELL = 20
SNIFFED_BYTES = 1 << 18
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949"]
# The signs in units (°, ±, ², µ) are the same in the usual Windows code pages.
_LETTERS = re.compile(rb"[\x80-\xaf\xb4\xb6-\xff]")


class LineReader:
    """Batches of lines. Those that were taken but not used can be put back.

    `number` is that of the next line. `ended` is whether the last line had its line break.
    """

    def __init__(self, batches: Iterable[list[str]]) -> None:
        self.number = 1
        self.ended = True
        self._batches = iter(batches)
        self._waiting: list[list[str]] = []

    @property
    def exhausted(self) -> bool:
        batch = self.take()
        self.put_back(batch)
        return not batch

    def take(self) -> list[str]:
        """The next batch; empty at the end."""
        batch = self._waiting.pop() if self._waiting else next(self._batches, [])
        self.number += len(batch)
        return batch

    def put_back(self, lines: list[str]) -> None:
        if lines:
            self._waiting.append(lines)
            self.number -= len(lines)

    def peek(self, count: int) -> list[str]:
        """Up to `count` lines; fewer if they are very long."""
        lines: list[str] = []
        for _ in range(4):
            if len(lines) < count:
                lines += self.take()
        self.put_back(lines)
        return lines[:count]

    def skip(self, count: int) -> None:
        while count > 0 and (batch := self.take()):
            self.put_back(batch[count:])
            count -= len(batch)


def file_lines(input_file: InputFile, warnings: list[str], edit: LineEdit = list) -> LineReader:
    def batches() -> Iterator[list[str]]:
        size = input_file.path.stat().st_size
        with input_file.path.open("rb") as raw:
            encoding = find_encoding(raw.read(SNIFFED_BYTES), input_file.hints.encoding, warnings)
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
                    input_file.progress(raw.tell() / size)
                    batch = text.removesuffix("\n").split("\n")
                    yield edit(_join_quoted(batch) if '"' in text else batch)

    lines = LineReader(batches())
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


def opening_text(head: bytes) -> str:
    """The start of any file as text, in which to look for a format's signature."""
    return head.decode(_unicode_encoding(head) or "latin-1", "replace")


def find_encoding(head: bytes, given: str | None, warnings: list[str]) -> str:
    """The encoding that the user gave, or else Unicode if it fits, or else a code page."""
    if given:
        try:
            b"a".decode(given, "replace")
        except LookupError:
            raise UsageError(f"--encoding: '{given}' is unknown. Try cp1252 or utf-8.") from None
        return given
    if encoding := _unicode_encoding(head):
        return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        encoding = _code_page(head)
        if _LETTERS.search(head):
            warnings.append(
                f"It is not UTF-8, and was read as {encoding}. The numbers are unaffected; "
                "if names look wrong, import again with --encoding."
            )
    return encoding or "utf-8"


def _unicode_encoding(head: bytes) -> str | None:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if head.startswith(marks):
            return encoding
    even, found = head[:512:2], head[1:512:2]
    for high, low, encoding in ((found, even, "utf-16-le"), (even, found, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return encoding
    return None


def _code_page(head: bytes) -> str:
    """Guess only if there are whole words in another script. A few accents are too little."""
    if re.search(rb"[\x80-\xff]{4}", head):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
