"""The latest samples, for a live estimate to fetch. A reader that falls behind misses some."""

import math
import threading
import time
from collections import deque
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from acquisition.ipc import LATE_S, SampleBlock
from store.samples import Samples

_KEPT_S, _KEPT_VALUES = 60.0, 1 << 20
_VALUES_IN_AN_ANSWER = 1 << 16
_WAIT_S, _FOLLOWED_FOR_S = 0.05, 1.0


class _Kept(NamedTuple):
    first: int
    values: Samples
    arrived_at: float

    @property
    def stop(self) -> int:
        return self.first + len(self.values)


class RecentSamples:
    """The recorder's thread calls `add`. Any thread may call `since`."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._blocks: deque[_Kept] = deque()
        self._added = threading.Condition()
        self._asked_at = -math.inf

    @property
    def followed(self) -> bool:
        return time.monotonic() - self._asked_at < _FOLLOWED_FOR_S

    def add(self, first: int, values: Samples, *, queued: bool) -> None:
        """`queued` says that they had waited in the source for an unknown time."""
        block = _Kept(first, values, -math.inf if queued else time.monotonic())
        kept = min(_KEPT_S * self._rate_hz, _KEPT_VALUES / values.shape[1])
        with self._added:
            self._blocks.append(block)
            while self._blocks[0].stop < block.stop - kept:
                self._blocks.popleft()
            self._added.notify_all()

    def since(self, sample: int) -> SampleBlock | None:
        """The next samples that are still kept. Stale ones and fresh ones never come together."""
        self._asked_at = time.monotonic()
        with self._added:
            self._added.wait_for(lambda: self._blocks and self._blocks[-1].stop > sample, _WAIT_S)
            wanted = list(takewhile(lambda block: block.stop > sample, reversed(self._blocks)))
        if not wanted:
            return None
        now, taken = time.monotonic(), [oldest := wanted.pop()]
        age_s, room = now - oldest.arrived_at, _VALUES_IN_AN_ANSWER / oldest.values.shape[1]
        for block in reversed(wanted):
            is_stale = now - block.arrived_at > LATE_S
            if is_stale != (age_s > LATE_S) or block.stop - oldest.first > room:
                break
            taken.append(block)
        first = max(sample, oldest.first)
        values = np.concatenate([block.values for block in taken])[first - oldest.first :]
        return SampleBlock.of(first, values, age_s if math.isfinite(age_s) else None)
