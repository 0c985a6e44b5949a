"""Passes stored samples to the traces, the signal checks and the running trial's check."""

from acquisition.ipc import Levels, LoadReading, Request, Response, Tracking, WholeTrial
from acquisition.recorder.observing.recent_emg import RecentEmg
from acquisition.recorder.observing.recent_force import RecentForce
from acquisition.recorder.observing.traces import TraceBuffer, TrialTraces
from acquisition.recorder.observing.trial_check import TrialChecker
from acquisition.recorder.observing.units import LiveUnits
from acquisition.recorder.sink import Sink
from acquisition.sources.interface import Setup
from processing.quality import Expectation, Finding, Hop, SignalChecker
from protocols.log import TrialCheck, TrialKind, TrialRecord
from store.samples import Samples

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
        self.units = LiveUnits(sink.session_log)
        self.checker = SignalChecker(setup.signal_spec())
        header, sensors = sink.session_log.header, len(self.units.emg_columns)
        channels = sensors + (self.units.force_column is not None)
        self._traces = TraceBuffer(
            setup.rate_hz, sensors, channels, sink.now, rectified=header.stated_signal == "envelope"
        )
        self._emg = RecentEmg(
            setup.rate_hz, "µV" if self.checker.recent.in_microvolts else header.emg_unit
        )
        self.sensors_on = True
        """Until the subject wears the sensors, there is nothing to check."""
        self._seamless, self._idling = seamless, False
        self._force = RecentForce(setup.rate_hz, setup.force_span)
        self._trial_traces = TrialTraces(0)
        self._last_trial: WholeTrial | None = None
        self.tracking: Tracking | None = None
        """How well the last trial followed its target."""
        self._trial: tuple[TrialRecord, TrialChecker] | None = None
        self._last_seen: dict[tuple[str, str], int] = {}

    @property
    def alarms(self) -> tuple[Finding, ...]:
        return self.checker.alarms if self._checking else ()

    @property
    def _checking(self) -> bool:
        return self.sensors_on and not self._idling

    def observe(self, block: Samples) -> None:
        shown = self.units.shown(block)
        bins = self._traces.add(shown)
        if self._trial:
            self._trial_traces.add(bins)
        if self.units.force_column is not None:
            self._force.add(block[:, self.units.force_column])
            if self._trial:
                self._trial[1].follow(shown[:, -1])
        if self._checking:
            calibration = self._sink.session_log.header.calibration
            self.checker.calibrated_v = calibration.top_v if calibration else None
            for hop, alarms in self.checker.feed(block):
                self._record_hop(hop, alarms)

    def expect(self, kind: TrialKind | None) -> None:
        self.checker.recent.expect = _EXPECTED.get(kind, "nothing")
        if not self._seamless:
            # Between its trials a replay gives filler, which says nothing of the signal.
            self._idling = kind is None
            self.checker.restart()

    def recent_force(self, seconds: float = _ZERO_S) -> float | None:
        """The mean raw force."""
        return self._force.mean(seconds)

    def load_reading(self) -> LoadReading | None:
        column, raw = self.units.force_column, self.recent_force()
        if column is None or raw is None:
            return None
        unit = self._sink.session_log.header.channels[column].unit
        return LoadReading(value=raw, unit=unit, settled=self._force.settled)

    def with_pictures(self, response: Response, request: Request) -> Response:
        """Add the traces and the spectrum that were asked for. Any thread may call this."""
        pictures: dict[str, object] = {}
        if request.bins_from is not None:
            pictures["trace"] = self._traces.since(request.bins_from, envelope=request.envelope)
        if request.spectrum_after is not None:
            pictures["spectrum"] = self._emg.spectrum(request.spectrum_after)
        if (last := self._last_trial) and last.number == request.trial:
            pictures["trial"] = last
        return response.model_copy(update=pictures)

    def begin_trial(self, trial: TrialRecord) -> None:
        if trial.force_zero is not None:
            self.units.force_zero = self.checker.recent.force_floor = trial.force_zero
        self._trial = trial, TrialChecker(trial, self._best_effort().peak_force, self._rate_hz)
        self._trial_traces = TrialTraces(trial.number)
        if trial.kind != "calibration":
            self._last_seen.clear()

    def end_trial(self) -> TrialCheck:
        assert self._trial
        (trial, trial_checker), self._trial = self._trial, None
        self._last_trial, self.tracking = self._trial_traces.whole(), trial_checker.tracking
        gaps = [
            gap.stop - gap.start for gap in self._sink.session_log.gaps if gap.stop > trial.start
        ]
        return trial_checker.check(max(gaps, default=0) / self._rate_hz)

    def levels(self) -> Levels:
        raw, best = self.recent_force(_GAUGE_S), self._best_effort()
        return Levels(
            force=None if raw is None else self.units.force_at(raw),
            force_unit=self.units.force_unit,
            gains=self.units.gains,
            mvc_force=best.peak_force,
            mvc_emg=best.peak_emg,
            noise=self._emg.noise,
            noise_unit=self._emg.unit,
        )

    def _best_effort(self) -> TrialCheck:
        efforts = [
            trial.check
            for trial in self._sink.session_log.trials.values()
            if trial.kind == "mvc" and trial.status == "accepted" and trial.check
        ]
        usable = [check for check in efforts if check.peak_force is None or check.peak_force > 0]
        return max(usable, key=lambda c: c.peak_force or sum(c.peak_emg), default=TrialCheck())

    def _record_hop(self, hop: Hop, alarms: list[Finding]) -> None:
        self._emg.add(hop, self.checker.recent.at_rest)
        if self._trial:
            recent = self.checker.recent
            rms = hop.rms / 1000 if self.units.gains else hop.rms / recent.scales
            force = None if hop.force is None else self.units.force_at(hop.force)
            self._trial[1].add(rms, force, recent.effort(hop), alarms)
        for finding in alarms:
            # Once in each trial, and again only after a quiet minute.
            last = self._last_seen.get((finding.kind, finding.channel))
            if last is None or self._sink.now - last > _LOG_AGAIN_S * self._rate_hz:
                self._sink.event("quality", finding.text, finding.channel)
            self._last_seen[finding.kind, finding.channel] = self._sink.now
