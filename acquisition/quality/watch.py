"""Samples in, alarms out."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from acquisition.quality.alarms import FAULTS, Alarm, FaultKind
from acquisition.quality.checks import Verdict, emg_verdicts, force_verdicts
from acquisition.quality.recent import HOP_S, Hop, Recent
from acquisition.sources.base import Setup
from store.hdf5 import Samples


class Watch:
    """An alarm is raised by a few bad verdicts in a row, and cleared by a few good ones."""

    def __init__(self, setup: Setup) -> None:
        self.recent = Recent(setup)
        self.calibrated_v = setup.calibration.top_v if setup.calibration else None
        self._sensors = tuple(c.name for c in setup.channels if c.role == "emg")
        self._force = tuple(c.name for c in setup.channels if c.role == "force")
        self._top_v = _top_of_force(setup)
        self._hop = max(round(HOP_S * setup.rate_hz), 8)
        self._pending: list[Samples] = []
        self._alarms: dict[tuple[FaultKind, str], Alarm] = {}
        self._streaks: dict[FaultKind, NDArray[np.int64] | int] = defaultdict(int)
        """Positive for bad verdicts in a row, negative for good ones."""

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        order = list(FAULTS)
        return tuple(sorted(self._alarms.values(), key=lambda alarm: order.index(alarm.kind)))

    def feed(self, block: Samples) -> list[tuple[Hop, list[Alarm]]]:
        """Each hop that this block completes, with the alarms that the hop itself bears out."""
        self._pending.append(block)
        if sum(map(len, self._pending)) < self._hop:
            return []
        samples = np.concatenate(self._pending)
        whole = len(samples) - len(samples) % self._hop
        self._pending = [samples[whole:]]
        return [self._judge(samples[at : at + self._hop]) for at in range(0, whole, self._hop)]

    def restart(self) -> None:
        """What comes next does not join on to what came before."""
        self._pending.clear()
        self.recent.hops.clear()

    def _judge(self, samples: Samples) -> tuple[Hop, list[Alarm]]:
        hop, seen = self.recent.add(samples), []
        for verdict in emg_verdicts(self.recent, self._sensors):
            seen += self._count(verdict, self._sensors)
        for verdict in force_verdicts(self.recent, self._top_v, self.calibrated_v):
            seen += self._count(verdict, self._force)
        return hop, seen

    def _count(self, verdict: Verdict, names: tuple[str, ...]) -> list[Alarm]:
        fault, before = FAULTS[verdict.kind], self._streaks[verdict.kind]
        streaks = np.where(verdict.good, np.minimum(before, 0) - 1, before)
        streaks = np.where(verdict.bad, np.maximum(before, 0) + 1, streaks)
        self._streaks[verdict.kind] = streaks
        for kind, name in list(self._alarms):
            if kind == verdict.kind and streaks[names.index(name)] <= -fault.clear_after:
                del self._alarms[kind, name]
        seen = []
        for channel in np.flatnonzero(verdict.bad & (streaks >= fault.raise_after)).tolist():
            alarm = Alarm(channel=names[channel], kind=verdict.kind, detail=verdict.detail(channel))
            seen.append(self._alarms.setdefault((alarm.kind, alarm.channel), alarm))
        return seen


def _top_of_force(setup: Setup) -> float | None:
    """The highest that the force channel can read: the card's limit, or the divider's supply."""
    tops = [c.limits[1] for c in setup.channels if c.role == "force" and c.limits]
    if tops and setup.rig and setup.rig.force and setup.rig.force.supply_v:
        tops.append(setup.rig.force.supply_v)
    return min(tops, default=None)
