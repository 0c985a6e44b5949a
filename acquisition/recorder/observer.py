"""Everything that looks at the samples once they are stored: traces, levels, quality, verdicts."""

from collections import deque

import numpy as np

from acquisition.link.messages import Levels
from acquisition.quality.alarms import Alarm
from acquisition.quality.recent import Expectation, Hop
from acquisition.quality.watch import Watch
from acquisition.recorder.meter import TrialMeter
from acquisition.recorder.scope import Scope
from acquisition.recorder.sink import Sink
from acquisition.recorder.units import Units
from acquisition.sources.base import Setup
from protocols.log import TrialCheck, TrialKind, TrialRecord
from store.hdf5 import Samples

_ZERO_S, _GAUGE_S = 0.5, 0.05
_LOG_AGAIN_S = 60.0
_EXPECTED: dict[TrialKind | None, Expectation] = {
    "rest": "rest",
    "grip": "grip",
    "mvc": "grip",
    "placement": "grip",
}


class Observer:
    def __init__(self, setup: Setup, sink: Sink, *, seamless: bool) -> None:
        self._sink, self._rate_hz = sink, setup.rate_hz
        self.units = Units(sink.ledger)
        self.watch = Watch(setup)
        has_force = self.units.force_column is not None
        self.scope = Scope(setup.rate_hz, len(self.units.emg_columns) + has_force, sink.now)
        self.sensors_on = True
        """Until the subject wears the sensors, there is nothing to check."""
        self._seamless, self._idling = seamless, False
        self._forces: deque[float] = deque(maxlen=max(round(_ZERO_S * setup.rate_hz), 1))
        self._trial: tuple[TrialRecord, TrialMeter] | None = None
        self._last_seen: dict[tuple[str, str], int] = {}

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return self.watch.alarms if self._checking else ()

    @property
    def _checking(self) -> bool:
        return self.sensors_on and not self._idling

    def see(self, block: Samples) -> None:
        self.scope.add(self.units.shown(block))
        if self.units.force_column is not None:
            self._forces.extend(block[:, self.units.force_column].tolist())
        if self._checking:
            calibration = self._sink.ledger.header.calibration
            self.watch.calibrated_v = calibration.top_v if calibration else None
            for hop, alarms in self.watch.feed(block):
                self._note(hop, alarms)

    def expect(self, kind: TrialKind | None) -> None:
        self.watch.recent.expect = _EXPECTED.get(kind, "nothing")
        if not self._seamless:
            # Between its trials a replay gives filler, which says nothing of the signal.
            self._idling = kind is None
            self.watch.restart()

    def recent_force(self, seconds: float = _ZERO_S) -> float | None:
        """The mean raw force."""
        forces = np.array(self._forces)[-max(round(seconds * self._rate_hz), 1) :]
        forces = forces[np.isfinite(forces)]
        return float(forces.mean()) if forces.size else None

    def begin_trial(self, trial: TrialRecord) -> None:
        if trial.force_zero is not None:
            self.units.force_zero = self.watch.recent.force_floor = trial.force_zero
        self._trial = trial, TrialMeter(trial, self._best_effort().peak_force)
        if trial.kind != "calibration":
            self._last_seen.clear()

    def end_trial(self) -> TrialCheck:
        assert self._trial
        (trial, meter), self._trial = self._trial, None
        gaps = [gap.stop - gap.start for gap in self._sink.ledger.gaps if gap.stop > trial.start]
        return meter.check(max(gaps, default=0) / self._rate_hz)

    def levels(self) -> Levels:
        raw, best = self.recent_force(_GAUGE_S), self._best_effort()
        return Levels(
            force=None if raw is None else self.units.one_force(raw),
            force_unit=self.units.force_unit,
            gains=self.units.gains,
            mvc_force=best.peak_force,
            mvc_emg=best.peak_emg,
        )

    def _best_effort(self) -> TrialCheck:
        efforts = [
            trial.check
            for trial in self._sink.ledger.trials.values()
            if trial.kind == "mvc" and trial.status == "accepted" and trial.check
        ]
        usable = [check for check in efforts if check.peak_force is None or check.peak_force > 0]
        return max(usable, key=lambda c: c.peak_force or sum(c.peak_emg), default=TrialCheck())

    def _note(self, hop: Hop, alarms: list[Alarm]) -> None:
        if self._trial:
            recent = self.watch.recent
            rms = hop.rms / 1000 if self.units.gains else hop.rms / recent.scales
            force = None if hop.force is None else self.units.one_force(hop.force)
            self._trial[1].add(rms, force, recent.effort(hop), alarms)
        for alarm in alarms:
            # Once in each trial, and again only after a quiet minute.
            last = self._last_seen.get((alarm.kind, alarm.channel))
            if last is None or self._sink.now - last > _LOG_AGAIN_S * self._rate_hz:
                self._sink.event("quality", alarm.text, alarm.channel)
            self._last_seen[alarm.kind, alarm.channel] = self._sink.now
