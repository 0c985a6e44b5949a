"""The force that the simulated subject intends, as a share of the maximum, over time."""

from collections.abc import Iterator

import numpy as np

from processing.core.arrays import Floats
from protocols.log import Target
from protocols.runner import Cue

REACTION_S = 0.15
"""Longer than a chunk, so that a cue never falls in samples that were already made."""
_RELEASE_S = 0.25
_Point = tuple[float, float]


class IntendedForce:
    """Until the first cue, the subject grips at their own pace."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._times_s, self._levels = [0.0], [0.0]
        self._coming = _free_grips(random.spawn(1)[0], 0.0, np.inf)

    def cue(self, cue: Cue, at_s: float, length_s: float) -> None:
        start = at_s + REACTION_S
        self._plan_to(start)
        level = float(np.interp(start, self._times_s, self._levels))
        kept = int(np.searchsorted(self._times_s, start))
        self._times_s = [*self._times_s[:kept], start]
        self._levels = [*self._levels[:kept], level]
        self._coming = _response(cue, at_s, at_s + length_s, self._random.spawn(1)[0])

    def levels(self, times_s: Floats) -> Floats:
        """Times must not go back from one call to the next."""
        self._plan_to(times_s[-1])
        past = max(int(np.searchsorted(self._times_s, times_s[0])) - 1, 0)
        del self._times_s[:past], self._levels[:past]
        return np.asarray(np.interp(times_s, self._times_s, self._levels))

    def _plan_to(self, time_s: float) -> None:
        while self._times_s[-1] < time_s and (point := next(self._coming, None)):
            if point[0] > self._times_s[-1]:
                self._times_s.append(point[0])
                self._levels.append(point[1])


def _response(cue: Cue, start: float, stop: float, random: np.random.Generator) -> Iterator[_Point]:
    yield start + REACTION_S + _RELEASE_S, 0.0
    if cue.task == "hold_to_failure" and cue.target:
        yield from _hold_until_tired(cue.target, start)
    elif cue.task == "fast_squeeze":
        level, release = random.uniform(0.85, 0.95), min(start + 1.5, stop - 0.3)
        yield from ((start + 0.5, level), (release, level), (release + 0.2, 0.0))
    elif cue.target:
        for time_s, level_pct in zip(cue.target.times_s, cue.target.levels_pct, strict=True):
            yield start + time_s, level_pct / 100 * random.uniform(0.95, 1.05)
    elif cue.kind == "grip":
        yield from _free_grips(random, start, stop)
    elif cue.kind in ("mvc", "placement"):
        level = random.uniform(0.94, 1.0) if cue.kind == "mvc" else 0.4
        yield from ((start + 0.8, level), (stop - 0.5, level), (stop - 0.2, 0.0))


def _hold_until_tired(target: Target, start: float) -> Iterator[_Point]:
    """The hold lasts 10 s / level^1.5, and then fades. This rule is not fitted to data."""
    level, reached = target.levels_pct[-1] / 100, start + target.times_s[-2]
    tired = reached + 10 / level**1.5
    yield start + target.times_s[1], 0.0
    yield from ((reached, level), (tired, level), (tired + 4, 0.6 * level))


def _free_grips(random: np.random.Generator, start: float, stop: float) -> Iterator[_Point]:
    time_s = start + random.uniform(0.6, 1.0)
    while True:
        rise, hold, fall, rest = random.uniform((0.3, 0.4, 0.3, 0.6), (0.7, 1.4, 0.6, 1.4))
        if time_s + rise + hold + fall > stop:
            return
        level = random.uniform(0.15, 0.8)
        yield time_s, 0.0
        yield time_s + rise, level
        yield time_s + rise + hold, level * random.uniform(0.85, 1.15)
        yield time_s + rise + hold + fall, 0.0
        time_s += rise + hold + fall + rest
