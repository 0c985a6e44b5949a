"""Runs every check on samples as they arrive, and keeps the findings that stand."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from processing.core.arrays import Floats, Integers
from processing.quality.channels import SignalSpec
from processing.quality.emg_checks import check_levels, check_noise, check_spectrum, check_weakness
from processing.quality.findings import RULES, Detection, Finding
from processing.quality.force_checks import SATURATED, check_range, grips_without_force
from processing.quality.hops import WINDOW_HOPS, Hop, hop_length
from processing.quality.recent import RecentSignal
from processing.quality.spectrum import Spectrum

_SLIGHT_RISE = 3.0
_MOVED_EFFORT = 0.05
_LOST_SHARE = 0.1


class SignalChecker:
    """An alarm is a finding that stands now.

    It is raised by a few bad detections in a row and cleared by a few good ones, as `RULES` says.
    """

    def __init__(self, spec: SignalSpec) -> None:
        self.recent = RecentSignal(spec)
        self.calibrated_v: float | None = None
        """The raw force at the heaviest calibration load. The caller keeps it up to date."""
        self._sensors, self._force = spec.names("emg"), spec.names("force")
        self._saturates_at = spec.force_ceiling and SATURATED * spec.force_ceiling
        self._hop = hop_length(spec.rate_hz)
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
        hop, seen = self.recent.add(samples), list[Finding]()
        if np.isnan(samples).all(axis=1).mean() > _LOST_SHARE:
            # The device was lost. That is logged as a gap, and says nothing of any sensor.
            self.recent.hops.clear()
            return hop, seen
        for detection in _check_emg(self.recent, self._sensors):
            seen += self._update_alarms(detection, self._sensors)
        for detection in _check_force(self.recent, self._saturates_at, self.calibrated_v):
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


def _check_emg(recent: RecentSignal, names: tuple[str, ...]) -> Iterator[Detection]:
    flat, lifted, *others = check_levels(recent.hops[-1], recent.in_microvolts, recent.envelope)
    yield from (flat, lifted)
    if not recent.envelope:
        others += _against_rest(recent)
        if len(recent.hops) == WINDOW_HOPS:
            spectrum = Spectrum.of(np.concatenate([hop.emg for hop in recent.hops]), recent.rate_hz)
            others += check_spectrum(spectrum, recent.quietest, recent.in_microvolts, names)
    # A flat or lifted channel would fail other checks too, so only that cause is reported.
    dead = flat.bad | lifted.bad
    yield from (replace(other, bad=other.bad & ~dead, good=other.good | dead) for other in others)


def _against_rest(recent: RecentSignal) -> Iterator[Detection]:
    """Noise is judged during a rest, and a weak sensor during a grip."""
    resting, gripping = recent.resting(), recent.gripping()
    # If every sensor rose together, the hand is busy with something other than the ball.
    if resting and (recent.expect == "rest" or min(map(recent.rise, resting)) <= _SLIGHT_RISE):
        yield from check_noise(recent.at_rest, ~resting[-1].still, recent.in_microvolts)
    if gripping and not np.isnan(recent.at_rest).any():
        rest = np.minimum(recent.at_rest, _SLIGHT_RISE * recent.quietest)
        yield check_weakness(rest, np.max([hop.activity for hop in gripping], axis=0))


def _check_force(
    recent: RecentSignal, saturates_at: float | None, calibrated_to: float | None
) -> Iterator[Detection]:
    last, resting = recent.hops[-1], recent.resting()
    if last.force is None:
        return
    yield from check_range(
        np.array([last.top_force]), np.array([last.force]), saturates_at, calibrated_to
    )
    missing = (
        recent.asked_to_grip
        and len(resting) == WINDOW_HOPS
        and grips_without_force(min(map(recent.rise, resting)), recent.grip_rise)
    )
    moved = (recent.effort(last) or 0) > _MOVED_EFFORT
    yield Detection("no_force", np.array([missing]), np.array([moved]))
