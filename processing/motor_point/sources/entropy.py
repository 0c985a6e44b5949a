"""Approximate entropy: how irregular a series is."""

import math

import numpy as np

from processing.core.arrays import Floats

_LONGEST = 2000
_MOST_PARTS = 8


def approximate_entropy(x: Floats, m: int = 2, tolerance: float = 0.2) -> float:
    """Φᵐ − Φᵐ⁺¹ of one series (Pincus, Proc Natl Acad Sci 88, 1991).

    Φᵐ is the mean of ln Cᵢ. Cᵢ is the share of all runs of m samples that stay within `tolerance`
    standard deviations of run i. The cost is quadratic, so a long series gets the mean over a few
    parts, spread along it.
    """
    r = tolerance * float(x.std())
    parts = np.array_split(x, math.ceil(len(x) / _LONGEST))
    step = math.ceil(len(parts) / _MOST_PARTS)
    return float(np.mean([_entropy(part, m, r) for part in parts[::step]]))


def _entropy(x: Floats, m: int, r: float) -> float:
    close = (x[:, None] <= x + r) & (x[:, None] >= x - r)
    matches, phi = close, []
    for length in range(1, m + 2):
        if length > 1:
            matches = matches[:-1, :-1] & close[length - 1 :, length - 1 :]
        if length >= m:
            counts = np.bitwise_count(np.packbits(matches, axis=1)).sum(axis=1)
            phi.append(np.mean(np.log(counts / len(matches))))
    return float(phi[0] - phi[1])
