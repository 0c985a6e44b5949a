"""What the samples are for: a protocol's steps, or one plain trial. It obeys the operator."""

from acquisition.job import Job
from acquisition.link.messages import Command
from acquisition.recorder.bench import RecorderBench
from acquisition.recorder.observer import Observer
from acquisition.recorder.sink import Sink
from protocols.base.errors import GriplineError
from protocols.base.text import printable
from protocols.log import TrialRecord
from protocols.runner.runner import ProtocolRunner

_MAX_GAIN = 1e7
_DOUBLE_PRESS_S = 0.7


class Conductor:
    def __init__(self, job: Job, bench: RecorderBench, sink: Sink, observer: Observer) -> None:
        self._job, self._bench, self._sink, self._observer = job, bench, sink, observer
        self.walk = (
            ProtocolRunner(job.protocol, bench, attended=job.attended) if job.protocol else None
        )
        self._plain: TrialRecord | None = None
        if not self.walk and job.out:
            self._begin_plain_trial()
        self.tick()

    @property
    def finished(self) -> bool:
        return self.walk is not None and self.walk.phase is None

    @property
    def waiting(self) -> bool:
        """Whether the protocol waits for the operator."""
        return bool(self.walk and self.walk.phase and self.walk.phase.stop is None)

    @property
    def next_stop(self) -> int | None:
        """The sample at which the present phase ends, which no block may cross."""
        return self.walk.phase.stop if self.walk and self.walk.phase else None

    def tick(self) -> None:
        if self.walk:
            self.walk.tick()
            self._observer.sensors_on = self.walk.protocol.sensors_on(self.walk.index)

    def obey(self, command: Command) -> None:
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
        if self.walk and not self.walk.paused:
            self.walk.pause()
            self._sink.event("pause", why)

    def interrupt(self) -> None:
        """Samples were lost: a protocol's running trial cannot count."""
        if self.walk:
            self.walk.interrupt("the device was lost")

    def end(self, reason: str) -> None:
        if self.walk:
            self.walk.abandon(reason)
        self._end_plain_trial()

    def _steer(self, command: Command, text: str) -> None:
        walk = self.walk
        if not (walk and self._job.attended):
            raise GriplineError("This recording runs by itself. It takes marks, notes and a stop.")
        if command.serial not in (None, walk.serial) or command.step not in (None, walk.index):
            raise GriplineError("The protocol had just moved on, so that key was ignored.")
        was_paused = walk.paused
        match command.verb:
            case "next":
                self._next(walk, command)
            case "add":
                walk.add(command.answers)
            case "redo":
                walk.redo()
            case "skip":
                self._disown_trial_since(command.since if text else None)
                walk.skip(text)
            case "pause":
                self.pause("Paused by the operator.")
            case "resume":
                walk.paused = False
        if was_paused and not walk.paused:
            self._sink.event("pause", "Resumed.")

    def _next(self, walk: ProtocolRunner, command: Command) -> None:
        phase, now = walk.phase, self._sink.now
        if phase and phase.name == "rest" and phase.stop:
            if now - phase.start < _DOUBLE_PRESS_S * self._bench.rate_hz:
                return  # The Enter that accepted the last trial, pressed twice.
            left_s = (phase.stop - now) / self._bench.rate_hz
            self._sink.event("log", f"The rest before {phase.label} was cut by {left_s:.0f} s.")
        walk.next(command.answers)

    def _disown_trial_since(self, sample: int | None) -> None:
        """A trial that ran to its end while the operator was still typing why it should not."""
        phase = self.walk.phase if self.walk else None
        ended = phase.trial.stop if phase and phase.name == "review" and phase.trial else 0
        if self.walk and sample is not None and ended > sample:
            self.walk.redo()

    def _change_gain(self, command: Command) -> None:
        """A trial has one gain, so a running one ends here. A plain one is followed by another."""
        sensors, before = self._bench.sensors, self._observer.units.gains
        if not before or self._job.source_kind == "replay":
            raise GriplineError("This source has no amplifier whose gain could change.")
        if command.channel and command.channel not in sensors:
            raise GriplineError(f"There is no sensor '{command.channel}'.")
        if not (command.gain and 0 < command.gain <= _MAX_GAIN):
            raise GriplineError("The gain must be a positive number, such as 1000.")
        if self.walk and self.walk.phase and self.walk.phase.name == "trial":
            self.walk.interrupt("the gain was changed")
        self._disown_trial_since(command.since)
        had_plain = self._end_plain_trial(command.since)
        self._bench.set_gains(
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
        number = len(self._bench.trials) + 1
        self._plain = self._bench.begin_trial(TrialRecord(number=number, start=self._sink.now))

    def _end_plain_trial(self, sample: int | None = None) -> bool:
        trial, self._plain = self._plain, None
        if trial:
            stop = self._sink.now if sample is None else max(sample, trial.start)
            ending = {"stop": stop, "check": self._bench.check_trial()}
            self._bench.log_trial(trial.model_copy(update=ending))
        return trial is not None
