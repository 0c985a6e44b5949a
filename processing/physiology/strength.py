"""Errors as a share of the maximum voluntary contraction."""

import re
from collections.abc import Sequence

import numpy as np

from processing.core.arrays import Floats
from processing.core.trial_data import Dataset
from processing.physiology.result import Strength

HOLD_S = 0.5


def measure_strength(efforts: Sequence[Floats], data: Dataset, rmse: float) -> Strength | None:
    """From the force of the best maximal effort, unless force was recorded in % MVC already."""
    best = max((highest_hold(force, data.rate_hz) for force in efforts), default=0.0)
    mvc = 100.0 if is_in_pct_mvc(data.force_unit) else best
    if mvc <= 0:
        return None
    peak = max(highest_hold(segment.force, data.rate_hz) for segment in data.segments)
    return Strength(mvc, 100 * rmse / mvc, 100 * peak / mvc)


def is_in_pct_mvc(unit: str) -> bool:
    return re.fullmatch(r"%\W*mvc\W*", unit.strip(), re.IGNORECASE) is not None


def highest_hold(force: Floats, rate_hz: float) -> float:
    """The highest mean over half a second of recorded samples; 0 if there are too few."""
    sums, length = np.cumsum(np.append(0, force[np.isfinite(force)])), round(HOLD_S * rate_hz)
    return float(np.max(sums[length:] - sums[:-length], initial=0)) / length
