"""Errors as a share of the maximum voluntary contraction."""

import re

import numpy as np

from processing.core.arrays import Floats
from processing.core.trial_data import Dataset
from processing.physiology.result import Strength
from store.session import Session

HOLD_S = 0.5


def measure_strength(session: Session, data: Dataset, rmse: float) -> Strength | None:
    """From the best accepted MVC trial, unless the force was recorded in % MVC already."""
    efforts = [
        highest_hold(force, session.rate)
        for trial in session.trials
        if trial.kind == "mvc" and trial.status == "accepted" and (force := trial.force) is not None
    ]
    mvc = 100.0 if is_in_pct_mvc(data.force_unit) else max(efforts, default=0.0)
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
