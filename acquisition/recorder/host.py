"""Gives the protocol's runner the time, the signals and the log."""

from contextlib import suppress

import numpy as np

from acquisition.recorder.observing import Observer
from acquisition.recorder.rig_memory import RigMemory
from acquisition.recorder.sink import Sink
from acquisition.sources.interface import Source
from acquisition.sources.table import SOURCES
from protocols.base.errors import GriplineError
from protocols.fields import SUBJECT, FormField, as_text
from protocols.log import Answer, EventKind, StepRecord, TrialCheck, TrialKind, TrialRecord
from protocols.rigs.calibration import Calibration
from protocols.runner import Cue
from store.journal import Entry


class RecorderHost:
    """The recorder as a `ProtocolHost`."""

    def __init__(self, source: Source, sink: Sink, observer: Observer, memory: RigMemory) -> None:
        self._source, self._sink, self._observer, self._memory = source, sink, observer, memory
        self._setup = source.setup
        self.rate_hz = source.setup.rate_hz
        self.sensors = sink.session_log.header.names("emg")
        self.steps = sink.session_log.steps
        self.supply_v, self.reading_unit = source.setup.force_supply, source.setup.force_unit

    @property
    def now(self) -> int:
        return self._sink.now

    @property
    def trials(self) -> list[TrialRecord]:
        return list(self._sink.session_log.trials.values())

    @property
    def subject(self) -> str:
        return self._sink.session_log.header.subject

    @property
    def mark(self) -> str | None:
        return self._sink.session_log.header.mark

    @property
    def force_unit(self) -> str:
        return self._observer.units.force_unit

    def default(self, field: FormField) -> Answer | None:
        given = self._sink.session_log.header.subject if field.id == SUBJECT else None
        remembered = self._memory.remembered.answers.get(field.id) if field.remember else None
        for candidate in (given or None, remembered, field.rig_value(self._setup.rig)):
            # What another protocol remembered under this id may be no answer here.
            with suppress(GriplineError):
                if candidate is not None:
                    return field.parse(candidate)
        return field.default

    def likely_mark(self) -> str:
        """The sensor that the source knows to be on the motor point, or else the middle one."""
        cells = np.array(self._setup.layout.cells)
        middle = np.abs(cells - cells.mean(axis=0)).sum(axis=1).argmin()
        return self._setup.mark or self.sensors[middle]

    def cannot_calibrate(self) -> str | None:
        if self._observer.units.force_column is None:
            return "the rig has no force channel"
        if SOURCES[self._setup.provenance.kind].prerecorded:
            return "a replay keeps the force units that it was stored with"
        if self._setup.newtons_per_unit:
            return "the force is already in newtons"
        return None

    def stored_calibration(self) -> Calibration | None:
        return self._memory.remembered.calibration

    def trial_length(self, kind: TrialKind, ordinal: int, planned: int) -> int | None:
        settings = self._source.trial_settings(kind, ordinal, planned)
        if settings and settings.gains and settings.gains != self._observer.units.gains:
            self.set_gains(settings.gains)
        return settings.length if settings else None

    def recent_force(self) -> float | None:
        return self._observer.recent_force()

    def force_pct(self) -> float | None:
        raw, mvc = self.recent_force(), self._observer.levels().mvc_force
        return 100 * self._observer.units.force_at(raw) / mvc if raw is not None and mvc else None

    def cue(self, cue: Cue) -> None:
        self._source.cue(cue)
        self._observer.expect(cue.kind)

    def begin_trial(self, trial: TrialRecord) -> TrialRecord:
        trial = trial.model_copy(update={"gains": self._sink.session_log.gains})
        self.log_trial(trial)
        self._observer.begin_trial(trial)
        return trial

    def check_trial(self) -> TrialCheck:
        return self._observer.end_trial()

    def log_trial(self, trial: TrialRecord) -> None:
        self._sink.log(Entry(trial=trial))

    def log_step(self, step: StepRecord) -> None:
        self._sink.log(Entry(step=step))

    def log_event(self, kind: EventKind, text: str) -> None:
        self._sink.event(kind, text)

    def answered(self, fields: tuple[FormField, ...], answers: dict[str, Answer]) -> None:
        if SUBJECT in answers:
            self._sink.set_subject(as_text(answers[SUBJECT]))
        if usual := {field.id: answers.get(field.id, "") for field in fields if field.remember}:
            self._remember(answers=self._memory.remembered.answers | usual)

    def set_mark(self, sensor: str | None) -> None:
        if sensor != self.mark:
            self._sink.log(Entry(mark=sensor or ""))

    def set_gains(self, gains: tuple[float, ...]) -> None:
        self._sink.log(Entry(gains=gains))
        self._source.set_gains(gains)
        self._observer.checker.recent.set_gains(gains)

    def set_calibration(self, calibration: Calibration) -> None:
        before = self._sink.session_log.header.calibration
        self._sink.log(Entry(calibration=calibration))
        self._remember(calibration=calibration)
        for trial in self.trials:
            self.log_trial(_in_newtons(trial, before, calibration))

    def _remember(self, **changes: object) -> None:
        try:
            self._memory.keep(**changes)
        except OSError as error:
            self._sink.event("log", f"Nothing was kept for the next session: {error.strerror}.")


def _in_newtons(
    trial: TrialRecord, before: Calibration | None, calibration: Calibration
) -> TrialRecord:
    """An earlier trial, with its peak force converted from volts, or from the curve `before`."""
    if not trial.check or trial.check.peak_force is None:
        return trial
    zero = trial.force_zero or 0.0
    top_v = zero + trial.check.peak_force
    if before:
        old_zero_n = 0.0 if trial.force_zero is None else before.newtons(np.array([zero]))[0]
        top_v = before.volts(np.array([old_zero_n + trial.check.peak_force]))[0]
    top_n, zero_n = calibration.newtons(np.array([top_v, zero]))
    peak_n = float(top_n if trial.force_zero is None else top_n - zero_n)
    return trial.model_copy(update={"check": trial.check.model_copy(update={"peak_force": peak_n})})
