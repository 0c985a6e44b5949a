"""How a text file is encoded: by its byte-order mark, as UTF-8, or in a code page."""

import codecs
import re

from protocols.base.errors import UsageError

SNIFFED_BYTES = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949"]
# The signs in units (°, ±, ², µ) are the same in the usual Windows code pages.
_LETTERS = re.compile(rb"[\x80-\xaf\xb4\xb6-\xff]")


def opening_text(head: bytes) -> str:
    """The start of any file as text, in which to look for a format's signature."""
    return head.decode(_unicode_encoding(head) or "latin-1", "replace")


def find_encoding(head: bytes, given: str | None, warnings: list[str]) -> str:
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
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:512:2], head[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return encoding
    return None


def _code_page(head: bytes) -> str:
    """A few accents are too little for statistics; whole words of another script are enough."""
    if re.search(rb"[\x80-\xff]{4}", head):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
