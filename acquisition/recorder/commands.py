"""Runs a protocol, or else one plain trial, and carries out the operator's commands."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from acquisition.ipc import Command
from acquisition.job import Job
from acquisition.recorder.host import RecorderHost
from acquisition.recorder.observing import Observer
from acquisition.recorder.sink import Sink
from acquisition.sources.table import SOURCES
from protocols.base.errors import GriplineError
from protocols.base.text import printable
from protocols.log import Event, TrialRecord, now
from protocols.runner import ProtocolRunner
from store.journal import Entry

_MAX_GAIN = 1e7
_DOUBLE_PRESS_S = 0.7


class CommandHandler:
    def __init__(self, job: Job, host: RecorderHost, sink: Sink, observer: Observer) -> None:
        self._job, self._host, self._sink, self._observer = job, host, sink, observer
        self.runner = (
            ProtocolRunner(job.protocol, host, attended=job.attended) if job.protocol else None
        )
        self._plain: TrialRecord | None = None
        self._enter_at = 0
        if not self.runner and job.out:
            self._begin_plain_trial()
        self.tick()

    @property
    def finished(self) -> bool:
        return self.runner is not None and self.runner.phase is None

    @property
    def waiting(self) -> bool:
        """Whether the protocol waits for the operator."""
        return bool(self.runner and self.runner.phase and self.runner.phase.stop is None)

    @property
    def next_stop(self) -> int | None:
        """The sample at which the present phase ends, which no block may cross."""
        return self.runner.phase.stop if self.runner and self.runner.phase else None

    def tick(self) -> None:
        if self.runner:
            self.runner.tick()
            furthest = len(self.runner.log.reached) - 1
            self._observer.sensors_on = self.runner.protocol.sensors_on(furthest)

    def handle(self, command: Command) -> None:
        text = printable(command.text).strip()
        match command.verb:
            case "mark":
                self._mark(text or "mark", command.since)
            case "note" if not text:
                raise GriplineError("The note is empty.")
            case "note":
                self._sink.event("note", text)
            case "gain":
                self._change_gain(command)
            case "moved":
                self._log_move(command)
            case _:
                self._steer(command, text)
        self.tick()

    def pause(self, why: str) -> None:
        if self.runner and not self.runner.paused:
            self.runner.pause()
            self._sink.event("pause", why)

    def interrupt(self) -> None:
        """Samples were lost: a protocol's running trial cannot count."""
        if self.runner:
            self.runner.interrupt("the device was lost")

    def end(self, reason: str) -> None:
        if self.runner:
            self.runner.abandon(reason)
        self._end_plain_trial()

    def _steer(self, command: Command, text: str) -> None:
        runner = self.runner
        if not (runner and self._job.attended):
            raise GriplineError("This recording runs by itself. It takes marks, notes and a stop.")
        is_late = command.serial not in (None, runner.serial) and command.verb != "redo"
        if is_late or command.step not in (None, runner.index):
            raise GriplineError("The protocol had just moved on, so that key was ignored.")
        was_paused = runner.paused
        match command.verb:
            case "pause":
                self.pause("Paused by the operator.")
            case "resume":
                runner.paused = False
            case "hold":
                runner.hold()
            case "release":
                runner.held = False
            case _:
                self._answer_phase(runner, command, text)
        if was_paused and not runner.paused:
            self._sink.event("pause", "Resumed.")

    def _answer_phase(self, runner: ProtocolRunner, command: Command, text: str) -> None:
        match command.verb:
            case "next" if not self._is_repeated_enter(runner):
                runner.next(command.answers)
            case "add":
                runner.add(command.answers)
            case "draft":
                runner.keep_draft(command.answers, command.cursor)
            case "redo":
                runner.redo(command.serial)
            case "back":
                runner.go_back(text)
            case "skip":
                self._redo_trial_ended_since(command.since if text else None, "")
                runner.skip(text)

    def _is_repeated_enter(self, runner: ProtocolRunner) -> bool:
        """The Enter that led to a rest must not also end it, if pressed twice or held down."""
        before, self._enter_at = self._enter_at, self._sink.now
        if not (runner.phase and runner.phase.name == "rest"):
            return False
        quiet_s = (self._sink.now - max(before, runner.phase.start)) / self._host.rate_hz
        return quiet_s < _DOUBLE_PRESS_S * max(self._job.speed, 1)

    def _redo_trial_ended_since(self, sample: int | None, note: str) -> None:
        """Mark a trial as redone if it ended while the operator was typing the command."""
        phase = self.runner.phase if self.runner else None
        ended = phase.trial.stop if phase and phase.name == "review" and phase.trial else 0
        if self.runner and sample is not None and ended > sample:
            self.runner.redo(note=note)

    @contextmanager
    def _between_trials(self, since: int | None, cause: str) -> Iterator[None]:
        """For a change that no trial may span. A plain trial is followed by another."""
        if self.runner and self.runner.phase and self.runner.phase.name == "trial":
            self.runner.interrupt(cause)
        self._redo_trial_ended_since(since, cause)
        had_plain = self._end_plain_trial(since)
        yield
        if had_plain:
            self._begin_plain_trial()

    def _mark(self, label: str, sample: int | None) -> None:
        at = self._sink.now if sample is None else max(min(sample, self._sink.now), 0)
        when = now() - timedelta(seconds=(self._sink.now - at) / self._host.rate_hz)
        self._sink.log(Entry(event=Event(sample=at, kind="mark", text=label, time=when)))

    def _log_move(self, command: Command) -> None:
        """`channel` is the sensor that is now on the stimulator's mark, if any is."""
        self._require_sensor(command.channel)
        with self._between_trials(command.since, "the sensors were moved"):
            text = "The sensors were moved."
            if command.channel or self._host.mark:
                text += f" On the mark is now {command.channel or 'no sensor'}."
            before = self._host.mark or ""
            at = self._sink.now
            move = Event(sample=at, kind="moved", text=text, time=now(), mark_before=before)
            self._sink.log(Entry(event=move))
            self._host.set_mark(command.channel or None)

    def _require_sensor(self, name: str) -> None:
        if name and name not in self._host.sensors:
            raise GriplineError(f"There is no sensor '{name}'.")

    def _change_gain(self, command: Command) -> None:
        sensors, before = self._host.sensors, self._observer.units.gains
        if not before or SOURCES[self._job.source_kind].prerecorded:
            raise GriplineError("This source has no amplifier whose gain could change.")
        self._require_sensor(command.channel)
        if not (command.gain and 0 < command.gain <= _MAX_GAIN):
            raise GriplineError("The gain must be a positive number, such as 1000.")
        with self._between_trials(command.since, "the gain was changed"):
            self._host.set_gains(
                tuple(
                    command.gain if command.channel in ("", name) else gain
                    for name, gain in zip(sensors, before, strict=True)
                )
            )
            text = f"The gain of {command.channel or 'every sensor'} is now {command.gain:g}."
            self._sink.event("gain", text, command.channel)

    def _begin_plain_trial(self) -> None:
        number = len(self._host.trials) + 1
        self._plain = self._host.begin_trial(TrialRecord(number=number, start=self._sink.now))

    def _end_plain_trial(self, sample: int | None = None) -> bool:
        trial, self._plain = self._plain, None
        if trial:
            stop = self._sink.now if sample is None else max(sample, trial.start)
            ending = {"stop": stop, "check": self._host.check_trial()}
            self._host.log_trial(trial.model_copy(update=ending))
        return trial is not None
