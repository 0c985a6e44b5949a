"""Estimates with 95 % intervals. Each row of the data is one subject."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri, ndtri, stdtrit

from processing.core.arrays import Floats

_UPPER = 0.975


@dataclass(frozen=True)
class Estimate:
    """The limits are NaN where there are too few subjects for them."""

    value: float
    low: float
    high: float
    subjects: int


@dataclass(frozen=True)
class Reliability:
    """The standard error of measurement and the minimal detectable change have the data's unit."""

    icc: Estimate
    sem: float
    mdc: float


def mean_interval(values: Floats) -> Estimate:
    """mean ± t·SD/√n (Student, Biometrika 6, 1908). On differences, it is the paired interval."""
    count, mean = len(values), float(np.mean(values))
    reach = stdtrit(count - 1, _UPPER) * values.std(ddof=1) / count**0.5 if count > 1 else np.nan
    return Estimate(mean, mean - float(reach), mean + float(reach), count)


def proportion_interval(successes: int, count: int) -> Estimate:
    """Wilson's score interval (J Am Stat Assoc 22, 1927), which holds for few subjects too."""
    share, z2 = successes / count, float(ndtri(_UPPER)) ** 2
    centre = (successes + z2 / 2) / (count + z2)
    reach = np.sqrt(z2 * (count * share * (1 - share) + z2 / 4)) / (count + z2)
    return Estimate(share, max(centre - reach, 0.0), min(centre + reach, 1.0), count)


def reliability(values: Floats) -> Reliability | None:
    """From subjects × visits, with none missing. None if the values do not vary.

    The ICC is ICC(2,1) of Shrout and Fleiss (Psychol Bull 86, 1979), with their interval: absolute
    agreement of single measurements. The SEM is √MS_error, and the minimal detectable change is
    1.96·√2·SEM (Weir, J Strength Cond Res 19, 2005).
    """
    n, k = values.shape
    rows, columns = values.mean(axis=1), values.mean(axis=0)
    subjects, visits = k * rows.var(ddof=1), n * columns.var(ddof=1)
    error = np.sum((values - rows[:, None] - columns + values.mean()) ** 2) / (n - 1) / (k - 1)
    if (total := subjects + (k - 1) * error + k * (visits - error) / n) <= 0:
        return None
    icc, low, high = (subjects - error) / total, np.nan, np.nan
    # Satterthwaite's degrees of freedom, for the sum of two mean squares.
    a, b = k * icc * visits, (n * (1 + (k - 1) * icc) - k * icc) * error
    if (spread := a**2 / (k - 1) + b**2 / (n - 1) / (k - 1)) > 0:
        degrees = max((a + b) ** 2 / spread, 1)
        above, below = fdtri(n - 1, degrees, _UPPER), fdtri(degrees, n - 1, _UPPER)
        rest = k * visits + (k * n - k - n) * error
        low = n * (subjects - above * error) / (above * rest + n * subjects)
        high = n * (below * subjects - error) / (rest + n * below * subjects)
    sem = float(np.sqrt(error))
    mdc = float(ndtri(_UPPER) * np.sqrt(2) * sem)
    return Reliability(Estimate(float(icc), float(low), float(high), n), sem, mdc)
