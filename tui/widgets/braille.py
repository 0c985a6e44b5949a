"""Signals as braille: each cell is two dots wide and four high."""

import math

import numpy as np
from numpy.typing import NDArray

Extremes = NDArray[np.float32]
"""Dot columns × (least, greatest), or × (least, greatest) × channels. NaN is left blank."""
Cells = NDArray[np.uint8]

_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.uint8)
_GLYPHS = np.array([0x20, *range(0x2801, 0x2900)], "<u4")


def cells(extremes: Extremes, low: float, high: float, rows: int, *, joined: bool = True) -> Cells:
    """Rows × cells. What lies outside `low` to `high` is drawn at the edge."""
    height = 4 * rows
    dots = np.clip(np.floor((high - extremes) / (high - low) * height), 0, height - 1)
    bottom, top = dots[:, 0].copy(), dots[:, 1].copy()
    if joined:
        # Reach towards the column before, so that a steep edge is a line and not two dots.
        np.minimum(top[1:], np.fmin(top[1:], dots[:-1, 0] + 1), out=top[1:])
        np.maximum(bottom[1:], np.fmax(bottom[1:], dots[:-1, 1] - 1), out=bottom[1:])
    level = np.arange(height)[:, None]
    lit = ((top <= level) & (level <= bottom)).reshape(rows, 4, -1, 2)
    return np.asarray((lit * _BITS[:, None, :]).sum(axis=(1, 3)), np.uint8)


def columns(extremes: Extremes, dots: int) -> Extremes:
    """Any number of (least, greatest) pairs, shared out over `dots` columns."""
    starts = np.arange(dots) * len(extremes) // dots
    least = np.fmin.reduceat(extremes[:, 0], starts)
    return np.stack([least, np.fmax.reduceat(extremes[:, 1], starts)], axis=1)


def as_line(values: NDArray[np.floating]) -> Extremes:
    """One value for each column, with no thickness."""
    return np.stack([values, values], axis=1).astype(np.float32)


def glyphs(row: Cells) -> str:
    return _GLYPHS[row].tobytes().decode("utf-32-le")


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten, so that a scale seldom changes."""
    if not (math.isfinite(value) and value > 0):
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * 0.999)


def round_values(low: float, high: float, most: int) -> list[float]:
    """Round values from `low` to `high`, for an axis that has room for `most` steps."""
    step = round_up((high - low) / max(most, 1))
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def axis_labels(low: float, high: float, unit: str, width: int) -> str:
    """An axis of `width` cells. Each label starts at its value, and the first has the unit."""
    text = ""
    for value in round_values(low, high, width // 6):
        place = round(width * (value - low) / (high - low))
        label = f"╵{value:g}" if text else f"╵{value:g} {unit}"
        if len(text) <= place <= width - len(label):
            text = text.ljust(place) + label
    return text.ljust(width)
