"""Placing a peak between samples."""

from processing.arrays import Floats


def refined_peak(curve: Floats) -> float | None:
    """The index of the highest point, by a parabola. None at an end, where it may not be a peak."""
    top = int(curve.argmax())
    if top in (0, len(curve) - 1):
        return None
    before, at, after = curve[top - 1 : top + 2].tolist()
    return float(top + 0.5 * (before - after) / (before - 2 * at + after))
