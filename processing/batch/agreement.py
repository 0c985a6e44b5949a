"""How often the motor point that the EMG gave was the sensor on the stimulator's mark."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.batch.rows import MarkCheck, SessionRow
from processing.batch.statistics import Estimate, proportion_interval


@dataclass(frozen=True)
class Agreement:
    """Each subject counts once, by their first session that has a confirmed mark."""

    agreed: int
    of_all: Estimate
    """An undecided motor point counts as a miss."""
    of_decided: Estimate | None
    chance: float
    """What naming a sensor at random would give."""


def agreement(rows: Sequence[SessionRow], recipe: str) -> Agreement | None:
    firsts: dict[str | Path, MarkCheck] = {}
    for row in sorted(rows, key=lambda row: row.started):
        if recipe in row.results and row.mark_confirmed and (check := row.results[recipe].check):
            firsts.setdefault(row.person, check)
    if not (checks := list(firsts.values())):
        return None
    agreed, decided = sum(c.agreed for c in checks), sum(c.decided for c in checks)
    return Agreement(
        agreed,
        proportion_interval(agreed, len(checks)),
        proportion_interval(agreed, decided) if decided else None,
        float(np.mean([1 / check.sensors for check in checks])),
    )
