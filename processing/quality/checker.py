"""Runs every check on samples as they arrive, and keeps the findings that stand."""

from collections import defaultdict

import numpy as np

from processing.core.arrays import Floats, Integers
from processing.quality.channels import SignalSpec
from processing.quality.emg_checks import check_emg
from processing.quality.findings import RULES, Detection, Finding
from processing.quality.force_checks import check_force
from processing.quality.recent import HOP_S, Hop, RecentSignal


class SignalChecker:
    """An alarm is a finding that stands now.

    It is raised by a few bad detections in a row and cleared by a few good ones, as `RULES` says.
    """

    def __init__(self, spec: SignalSpec) -> None:
        self.recent = RecentSignal(spec)
        self.calibrated_v: float | None = None
        """The raw force at the heaviest calibration load. The caller keeps it up to date."""
        self._sensors, self._force = spec.names("emg"), spec.names("force")
        self._top_v = spec.force_ceiling
        self._hop = max(round(HOP_S * spec.rate_hz), 8)
        self._pending: list[Floats] = []
        self._alarms: dict[tuple[str, str], Finding] = {}
        self._streaks: dict[str, Integers | int] = defaultdict(int)
        """Positive for bad detections in a row, negative for good ones."""

    @property
    def alarms(self) -> tuple[Finding, ...]:
        order = list(RULES)
        return tuple(sorted(self._alarms.values(), key=lambda finding: order.index(finding.kind)))

    def feed(self, block: Floats) -> list[tuple[Hop, list[Finding]]]:
        """Take raw samples × channels, in a block of any length.

        Returns each hop that the block completes, with the alarms that this hop confirms.
        """
        self._pending.append(block)
        if sum(map(len, self._pending)) < self._hop:
            return []
        samples = np.concatenate(self._pending)
        whole = len(samples) - len(samples) % self._hop
        self._pending = [samples[whole:]]
        return [self._check_hop(samples[at : at + self._hop]) for at in range(0, whole, self._hop)]

    def restart(self) -> None:
        """Forget the window, because the next samples do not follow the last ones."""
        self._pending.clear()
        self.recent.hops.clear()

    def _check_hop(self, samples: Floats) -> tuple[Hop, list[Finding]]:
        hop, seen = self.recent.add(samples), []
        for detection in check_emg(self.recent, self._sensors):
            seen += self._update_alarms(detection, self._sensors)
        for detection in check_force(self.recent, self._top_v, self.calibrated_v):
            seen += self._update_alarms(detection, self._force)
        return hop, seen

    def _update_alarms(self, detection: Detection, names: tuple[str, ...]) -> list[Finding]:
        rule, before = RULES[detection.kind], self._streaks[detection.kind]
        streaks = np.where(detection.good, np.minimum(before, 0) - 1, before)
        streaks = np.where(detection.bad, np.maximum(before, 0) + 1, streaks)
        self._streaks[detection.kind] = streaks
        for kind, name in list(self._alarms):
            if kind == detection.kind and streaks[names.index(name)] <= -rule.clear_after:
                del self._alarms[kind, name]
        seen = []
        for channel in np.flatnonzero(detection.bad & (streaks >= rule.raise_after)).tolist():
            finding = Finding(names[channel], detection.kind, detection.detail(channel))
            seen.append(self._alarms.setdefault((finding.kind, finding.channel), finding))
        return seen
