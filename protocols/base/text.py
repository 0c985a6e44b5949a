"""Putting users' text and quantities into words, the same way in every layer."""

import math
import re
from collections.abc import Sequence

_CONTROL_CODES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_LONGEST_NAME = 20


def printable(text: str) -> str:
    """`text` with anything that a terminal would obey, or UTF-8 cannot hold, made visible."""
    return _CONTROL_CODES.sub("\ufffd", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def clock(seconds: float) -> str:
    """`4:05`, or `1:04:05`."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def roughly(seconds: float) -> str:
    """A duration in the one unit that suits it."""
    for limit, unit, size in ((120, "s", 1), (7200, "min", 60), (172_800, "h", 3600)):
        if seconds < limit:
            return f"{max(seconds, 0) / size:.0f} {unit}"
    return f"{seconds / 86_400:.0f} days"


def listed(words: Sequence[str], most: int = 6) -> str:
    """`a, b and c`, cut short if there are many."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def quantity(value: float, unit: str = "") -> str:
    """Three significant figures, with no exponent at any everyday size."""
    if 1e-4 <= abs(value) < 1e9:
        digits = max(0, 2 - math.floor(math.log10(abs(value))))
        return f"{value:.{digits}f} {unit}".strip()
    return f"{value:.3g} {unit}".strip()


def with_unit(label: str, unit: str) -> str:
    """An axis label or a column heading."""
    return f"{label}, {unit}" if "(" in unit else f"{label} ({unit or 'as recorded'})"


def shortened(names: Sequence[str]) -> tuple[str, ...]:
    """Long channel names without the words that they all start with. They stay distinct."""
    if max(map(len, names)) <= _LONGEST_NAME:
        return tuple(names)
    starts = (found.end() for found in re.finditer("[ /]", names[0]))
    shared = [at for at in starts if all(n[:at] == names[0][:at] and n[at:] for n in names)]
    cut = max(shared, default=0)
    return tuple("…" + name[cut:] if cut > 1 else name for name in names)


def bracketed(remark: str) -> str:
    """` (remark)`, or nothing if there is none."""
    return f" ({remark})" if remark else ""
