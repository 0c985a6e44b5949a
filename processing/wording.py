"""Lists and quantities in sentences."""

import math
import re
from collections.abc import Sequence

_LONGEST_NAME = 20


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
