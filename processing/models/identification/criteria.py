"""Information criteria, lower for the better model, as in Anugolu's dissertation.

Each takes n samples, p parameters, the residual sum of squares R and the measured output's sum of
squares YᵀY, as numbers or as arrays that broadcast.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from processing.core.arrays import Floats

Criterion = Literal["aic", "bic", "kic", "mdl"]
_TINY = 1e-290


def aic(n: Floats, p: Floats, rss: Floats, yy: Floats) -> Floats:
    """(n/2)·ln R + (p + 1)·n / (n − p − 2): Akaike's criterion, corrected for small samples."""
    return n / 2 * np.log(rss) + (p + 1) * n / (n - p - 2)


def kic(n: Floats, p: Floats, rss: Floats, yy: Floats) -> Floats:
    """AIC − n·ψ((n − p)/2) + n·ln(n/2), with ψ the digamma function.

    The Kullback criterion of Seghouane, Bekara and Fleury (2003), as the dissertation prints it.
    """
    return np.asarray(aic(n, p, rss, yy) - n * digamma((n - p) / 2) + n * np.log(n / 2))


def bic(n: Floats, p: Floats, rss: Floats, yy: Floats) -> Floats:
    """(n/2)·ln R + ((p + 1)/2)·ln n: the Bayesian criterion. The dissertation misprints a sign."""
    return n / 2 * np.log(rss) + (p + 1) / 2 * np.log(n)


def mdl(n: Floats, p: Floats, rss: Floats, yy: Floats) -> Floats:
    """(n/2)·ln σ² + ((p + 1)/2)·ln F + ½·ln((n − p)/p³): the minimum description length.

    σ² = R/(n − p) and F = (YᵀY − R)/(p·σ²). The principle is Rissanen's (Automatica 14, 1978).
    """
    # Past this cap the printed formula falls again, and would reward a useless model.
    rss = np.minimum(rss, yy * (n - p - 1) / n)
    variance = rss / (n - p)
    f = (yy - rss) / (p * variance)
    return n / 2 * np.log(variance) + (p + 1) / 2 * np.log(f) + np.log((n - p) / p**3) / 2


CRITERIA: dict[Criterion, Callable[[Floats, Floats, Floats, Floats], Floats]] = {
    "aic": aic,
    "bic": bic,
    "kic": kic,
    "mdl": mdl,
}


def evaluate(name: Criterion, n: ArrayLike, p: ArrayLike, rss: ArrayLike, yy: ArrayLike) -> Floats:
    """A criterion that is always finite.

    n samples cannot judge more than n − 3 parameters, so p is capped there. An exact fit is given
    a residual at the level of rounding error.
    """
    samples = np.maximum(np.asarray(n, dtype=float), 4)
    energy = np.maximum(np.asarray(yy, dtype=float), _TINY)
    residual = np.maximum(np.asarray(rss, dtype=float), np.maximum(1e-30 * energy, _TINY))
    return CRITERIA[name](samples, np.clip(p, 1, samples - 3), residual, energy)
