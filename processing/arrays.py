"""Names for the array types that numerical code takes and returns."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def runs(flags: Flags) -> Integers:
    """The `[start, stop)` of each run of true values, as runs × 2."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges.reshape(-1, 2)


def rms(x: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(x))))
