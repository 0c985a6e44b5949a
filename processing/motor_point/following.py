"""Following the motor point as an array slips, from EMG alone. The method is gripline's own."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from processing.conditioning.smoothing import frames_in
from processing.core.arrays import Floats

_BIN_S = 0.2
_SIDE_BINS, _SPAN_BINS = 4, 10
"""An edge is the change in power from the first bins of a span to its last."""
_COUNTED_STEPS = (0, 1, 2)
"""Only the sensors this far along a row or a column count. Others may hear other muscles."""
_FADES = np.array([0.4, 0.6, 1.2])
"""By how much ln(amplitude) may fall at each step from the motor point."""
_LIGHT_GRIP = 0.4
"""Of the way from rest to a firm grip, in √amplitude."""
_RELATIVE_ERROR, _ROBUST_COST = 0.2, 3.0
_FULL_EDGE, _FULL_EDGE_OVER_REST = 0.5, 12.0
"""Of a firm grip's power, and of the power at rest. Below either, an edge may well be crosstalk,
and counts for less."""
_NEEDED = 7.5
_LEAST_SHARE = 0.25
"""Of the needed evidence, this must come from rising edges, and as much from falling ones."""
_MEMORY_S = 4.0
_LEAST_POWER = 1e-3


@dataclass(frozen=True, eq=False)
class ArrayAsTrained:
    """`rest` and `grip` are each sensor's usual amplitude, over its mean in training."""

    cells: Floats
    """Sensors × (row, column)."""
    candidates: tuple[int, ...]
    """The sensors that may have been on the motor point, the likeliest first."""
    rest: Floats
    grip: Floats


class SensorFollower:
    """Takes each frame's amplitudes, and keeps `best`, the sensor that now hears the grip best.

    When a grip begins or ends, the sensors' powers change in a pattern, and steady noise or slow
    crosstalk has no part in it. In training the pattern was T = grip² − rest², which holds the
    sensors' gains. If the motor point then moves from sensor o to its neighbour h, it becomes

        T·exp(−2·fade·(distance to h − distance to o))

    A neighbouring muscle that joins in at any effort makes a light grip's pattern flatter, so T
    may also be the power of a light grip, whichever fits better.

    Each such slip, and no slip, is fitted to each edge by weighted least squares. The amount by
    which one fits better than the present one is summed, and the sum never falls below zero (a
    CUSUM). The first to gather enough is taken, if h has gained the most of o's neighbours.
    """

    def __init__(self, trained: ArrayAsTrained) -> None:
        first = trained.candidates[0]
        steps = np.linalg.norm(trained.cells[:, None] - trained.cells, axis=2)
        steps /= np.sort(steps[first])[1]
        starts = [sensor for sensor in trained.candidates if steps[first, sensor] <= 1]
        slips = [(one, goal) for one in starts for goal in np.flatnonzero(steps[one] == 1)]
        origins, self._goals = np.array([(first, first), *slips]).T
        self._rivals = origins[:, None] == origins
        self._rivals[0] = self._rivals[:, 0] = False
        self._counted = np.isin(steps[starts], _COUNTED_STEPS).any(axis=0)
        self._near = steps[first] <= 1
        self._rest = np.maximum(trained.rest**2, _LEAST_POWER)
        self._usual = np.maximum(trained.grip**2 - trained.rest**2, _LEAST_POWER)
        at_rest = self._rest[self._near].sum() / self._usual[self._near].sum()
        self._full_edge = max(_FULL_EDGE, _FULL_EDGE_OVER_REST * at_rest)
        moved = np.exp(-2 * _FADES[:, None, None] * (steps[self._goals] - steps[origins]))
        roots = (1 - _LIGHT_GRIP) * np.sqrt(trained.rest) + _LIGHT_GRIP * np.sqrt(trained.grip)
        light = np.maximum(roots**4, _LEAST_POWER)
        self._patterns = np.concatenate([self._usual * moved, light * moved])
        self._frames: list[Floats] = []
        self._powers: deque[Floats] = deque(maxlen=_SPAN_BINS)
        self._recent = np.zeros(len(steps))
        """Each sensor's recent edges, over its usual ones."""
        self._evidence = np.zeros((3, len(origins)))
        """For each slip: from all edges, from rising ones, and from falling ones."""
        self._present = 0

    @property
    def best(self) -> int:
        return int(self._goals[self._present])

    @property
    def has_slipped(self) -> bool:
        return self._present != 0

    def push(self, amplitudes: Floats) -> None:
        """One frame: each sensor's amplitude over its mean in training; NaN if it has no signal."""
        self._frames.append(amplitudes)
        if len(self._frames) < frames_in(_BIN_S):
            return
        self._powers.append(np.maximum(np.mean(self._frames, axis=0), 0) ** 2)
        self._frames = []
        if len(self._powers) == _SPAN_BINS:
            powers = np.array(self._powers)
            self._weigh(powers[:_SIDE_BINS].mean(axis=0), powers[-_SIDE_BINS:].mean(axis=0))
            self._decide()

    def _weigh(self, before: Floats, after: Floats) -> None:
        edge = after - before
        heard = self._counted & np.isfinite(edge)
        if not (near := self._near & heard).any():
            return
        error = np.hypot(np.minimum(before, after) + self._rest, _RELATIVE_ERROR * edge)[heard]
        costs = _misfit(edge[heard] / error, self._patterns[..., heard] / error).min(axis=0)
        costs = _ROBUST_COST * np.log1p(costs / _ROBUST_COST)
        size = edge[near].sum() / self._usual[near].sum()
        gain = (costs[self._present] - costs) * min((size / self._full_edge) ** 2, 1)
        self._evidence = np.maximum(self._evidence + np.outer([1, size > 0, size < 0], gain), 0)
        self._recent *= 1 - _BIN_S / _MEMORY_S
        self._recent[heard] += size * (edge / self._usual)[heard]

    def _decide(self) -> None:
        gathered = np.minimum(self._evidence[0], self._evidence[1:].min(axis=0) / _LEAST_SHARE)
        gained = self._recent[self._goals]
        gathered[(self._rivals & (gained > gained[:, None])).any(axis=1)] = 0
        if gathered.max() > _NEEDED:
            self._present = int(gathered.argmax())
            self._evidence[:] = 0


def _misfit(values: Floats, patterns: Floats) -> Floats:
    """The least Σ(values − scale·pattern)² over all scales, for each pattern on the last axis."""
    explained = (patterns @ values) ** 2 / (patterns**2).sum(axis=-1)
    return np.asarray(np.maximum(values @ values - explained, 0))
