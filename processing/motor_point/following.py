"""Following the motor point as an array slips, from EMG alone. The method is gripline's own."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from processing.conditioning.smoothing import frames_in
from processing.core.arrays import Floats

_BIN_S, _MEMORY_S = 0.2, 20.0
_VOTE_S, _SHORTEST_VOTE_S, _SHORTEST_REST_S = 2.0, 1.0, 0.6
_GRIP_ABOVE, _REST_BELOW = 0.25, 0.12
"""Shares of the rise from rest to a firm grip in training, in root amplitude."""
_LEAST_CHANGE = 0.5
"""Of ln(a neighbour's signal / the best sensor's). A slip by one sensor changes it by about 1."""
_FIRM, _WEAKNESS_PENALTY = 0.3, 0.3
"""Crosstalk is a larger part of a weak grip, so a weak grip must show a larger change."""
_DISTANCE_PENALTY = 0.7
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class ArrayAsTrained:
    """`rest` and `grip` are each sensor's usual amplitude, over its mean in training."""

    cells: Floats
    """Sensors × (row, column)."""
    best: int
    rest: Floats
    grip: Floats


class SensorFollower:
    """Takes each frame's amplitudes, and keeps `best`, the sensor that now hears the grip best.

    A sensor's signal is √(power in a grip − power at rest). Its change since training,
    d = ln(signal / signal in training), is free of the sensor's gain, and a difference between two
    sensors' d is free of the grip's strength. When a grip ends, each two seconds of it vote:

    - for the trained sensor, if no neighbour's d is well above that sensor's own;
    - else for the sensor with the largest d, less a penalty for each step away, since the sensors
      beyond the new place gain as much as the one that is on it;
    - or not at all, if the scatter of the power at rest leaves it in doubt.

    Two votes in a row for another sensor make it `best`.
    """

    def __init__(self, trained: ArrayAsTrained) -> None:
        self.best = self._trained = trained.best
        self._distances = np.hypot(*(trained.cells - trained.cells[trained.best]).T)
        nearest = np.sort(self._distances)[1]
        self._steps = self._distances / nearest
        self._near, self._neighbours = self._steps <= 1, self._steps == 1
        self._signals = np.maximum(trained.grip**2 - trained.rest**2, 1e-3)
        self._rise = max(self._effort(trained.grip) - self._effort(trained.rest), _TINY)
        self._frames: list[Floats] = []
        self._before: deque[tuple[float, Floats]] = deque(maxlen=_bins(_MEMORY_S))
        self._grip: list[Floats] = []
        self._rest_effort = 0.0
        self._last_vote: int | None = None

    @property
    def has_slipped(self) -> bool:
        return self.best != self._trained

    def push(self, amplitudes: Floats) -> None:
        """One frame: each sensor's amplitude over its mean in training; NaN if it has no signal."""
        if np.isnan(amplitudes[self._trained]):
            self._frames, self._grip = [], []
            return
        self._frames.append(amplitudes)
        if len(self._frames) == frames_in(_BIN_S):
            self._take_bin(np.fmax(np.mean(self._frames, axis=0), 0))
            self._frames = []

    def _effort(self, amplitudes: Floats) -> float:
        """Not the estimate of force, which a slip spoils."""
        return float(np.sqrt(amplitudes[self._near]).mean())

    def _take_bin(self, amplitudes: Floats) -> None:
        effort = self._effort(amplitudes) / self._rise
        self._before.append((effort, amplitudes**2))
        if not self._grip:
            self._rest_effort = sorted(one for one, _ in self._before)[len(self._before) // 10]
        if effort <= self._rest_effort + _GRIP_ABOVE:
            self._end_grip()
        elif len(self._grip) < _bins(_MEMORY_S):
            self._grip.append(amplitudes**2)
        else:
            self._grip = []  # What never ends is no grip, but may be a sensor that has lifted.

    def _end_grip(self) -> None:
        grip, self._grip = self._grip, []
        if not grip:
            return
        quiet = self._rest_effort + _REST_BELOW
        rest = [power for effort, power in self._before if effort <= quiet]
        if len(rest) < _bins(_SHORTEST_REST_S):
            return
        for start in range(0, len(grip) - _bins(_SHORTEST_VOTE_S) + 1, _bins(_VOTE_S)):
            power = np.mean(grip[start : start + _bins(_VOTE_S)], axis=0)
            vote = self._vote(power - np.mean(rest, axis=0), np.std(rest, axis=0))
            if vote is not None:
                self.best = vote if vote == self._last_vote else self.best
                self._last_vote = vote

    def _vote(self, excess: Floats, scatter: Floats) -> int | None:
        least, most = (
            np.log(np.maximum(excess + sign * scatter, _TINY) / self._signals) / 2
            for sign in (-1, 1)
        )
        strength = least[self._neighbours].max()
        needed = _LEAST_CHANGE + _WEAKNESS_PENALTY * max(_FIRM - strength, 0)
        if (change := strength - most[self._trained]) > needed:
            merits = least - _DISTANCE_PENALTY * change * self._steps
            return int(np.where(self._steps > 0, merits, -np.inf).argmax())
        if most[self._neighbours].max() - least[self._trained] < _LEAST_CHANGE:
            return self._trained
        return None


def _bins(seconds: float) -> int:
    return round(seconds / _BIN_S)
