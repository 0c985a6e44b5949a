"""Names for the array types that numerical code takes and returns."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def runs(flags: Flags) -> Integers:
    """The `[start, stop)` of each run of true values, as runs × 2."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges.reshape(-1, 2)


def in_blocks(x: NDArray[Any], length: int) -> NDArray[Any]:
    """The first axis cut into blocks × `length`. An incomplete last block is dropped."""
    return x[: len(x) // length * length].reshape(-1, length, *x.shape[1:])


def consecutive_slices(sizes: Iterable[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def rms(x: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(x))))


def refined_peak(curve: Floats) -> float | None:
    """The index of the maximum, refined by a parabola through three points. None at either end."""
    top = int(curve.argmax())
    if top in (0, len(curve) - 1):
        return None
    before, at, after = curve[top - 1 : top + 2].tolist()
    return float(top + 0.5 * (before - after) / (before - 2 * at + after))


def cross_products(earlier: Floats, later: Floats, delays: Integers) -> Floats:
    """Σ earlier[t]·later[t + delay] for each delay; `earlier` may have a column for each sensor."""
    reach = int(np.abs(delays).max())
    padded = np.pad(later, reach)
    return np.array([padded[reach + d : reach + d + len(later)] @ earlier for d in delays])
