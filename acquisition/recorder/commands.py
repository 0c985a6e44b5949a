"""Runs a protocol, or else one plain trial, and carries out the operator's commands."""

from acquisition.ipc import Command
from acquisition.job import Job
from acquisition.recorder.host import RecorderHost
from acquisition.recorder.observing import Observer
from acquisition.recorder.sink import Sink
from acquisition.sources.table import SOURCES
from protocols.base.errors import GriplineError
from protocols.base.text import printable
from protocols.log import TrialRecord
from protocols.runner import ProtocolRunner

_MAX_GAIN = 1e7
_DOUBLE_PRESS_S = 0.7


class CommandHandler:
    def __init__(self, job: Job, host: RecorderHost, sink: Sink, observer: Observer) -> None:
        self._job, self._host, self._sink, self._observer = job, host, sink, observer
        self.runner = (
            ProtocolRunner(job.protocol, host, attended=job.attended) if job.protocol else None
        )
        self._plain: TrialRecord | None = None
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
            self._observer.sensors_on = self.runner.protocol.sensors_on(self.runner.index)

    def handle(self, command: Command) -> None:
        text = printable(command.text).strip()
        if command.verb in ("mark", "note"):
            if command.verb == "note" and not text:
                raise GriplineError("The note is empty.")
            self._sink.event("mark" if command.verb == "mark" else "note", text or "mark")
        elif command.verb == "gain":
            self._change_gain(command)
        else:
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
        if command.serial not in (None, runner.serial) or command.step not in (None, runner.index):
            raise GriplineError("The protocol had just moved on, so that key was ignored.")
        was_paused = runner.paused
        match command.verb:
            case "next":
                self._next(runner, command)
            case "add":
                runner.add(command.answers)
            case "redo":
                runner.redo()
            case "skip":
                self._redo_trial_ended_since(command.since if text else None)
                runner.skip(text)
            case "pause":
                self.pause("Paused by the operator.")
            case "resume":
                runner.paused = False
        if was_paused and not runner.paused:
            self._sink.event("pause", "Resumed.")

    def _next(self, runner: ProtocolRunner, command: Command) -> None:
        phase, now = runner.phase, self._sink.now
        if phase and phase.name == "rest" and phase.stop:
            if now - phase.start < _DOUBLE_PRESS_S * self._host.rate_hz:
                return  # The Enter that accepted the last trial, pressed twice.
            left_s = (phase.stop - now) / self._host.rate_hz
            self._sink.event("log", f"The rest before {phase.label} was cut by {left_s:.0f} s.")
        runner.next(command.answers)

    def _redo_trial_ended_since(self, sample: int | None) -> None:
        """Mark a trial as redone if it ended while the operator was typing the command."""
        phase = self.runner.phase if self.runner else None
        ended = phase.trial.stop if phase and phase.name == "review" and phase.trial else 0
        if self.runner and sample is not None and ended > sample:
            self.runner.redo()

    def _change_gain(self, command: Command) -> None:
        """A trial has one gain, so a running one ends here. A plain one is followed by another."""
        sensors, before = self._host.sensors, self._observer.units.gains
        if not before or SOURCES[self._job.source_kind].prerecorded:
            raise GriplineError("This source has no amplifier whose gain could change.")
        if command.channel and command.channel not in sensors:
            raise GriplineError(f"There is no sensor '{command.channel}'.")
        if not (command.gain and 0 < command.gain <= _MAX_GAIN):
            raise GriplineError("The gain must be a positive number, such as 1000.")
        if self.runner and self.runner.phase and self.runner.phase.name == "trial":
            self.runner.interrupt("the gain was changed")
        self._redo_trial_ended_since(command.since)
        had_plain = self._end_plain_trial(command.since)
        self._host.set_gains(
            tuple(
                command.gain if command.channel in ("", name) else gain
                for name, gain in zip(sensors, before, strict=True)
            )
        )
        text = f"The gain of {command.channel or 'every sensor'} is now {command.gain:g}."
        self._sink.event("gain", text, command.channel)
        if had_plain:
            self._begin_plain_trial()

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
