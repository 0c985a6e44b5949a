"""Lists and quantities in sentences."""

import math
from collections.abc import Sequence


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
    return f"{label} ({unit or 'as recorded'})"
