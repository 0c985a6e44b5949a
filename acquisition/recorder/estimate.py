"""The recorder's end of the estimate at the rig. All of the computing is in another process.

This starts that process, watches that its news stays fresh, and stores what the subject was shown.
"""

import os
import subprocess
import sys
import threading
import time

from acquisition.ipc import LATE_S, Estimate
from acquisition.job import Job
from acquisition.recorder.sink import Sink
from protocols.base.errors import GriplineError
from protocols.log import ShownForce
from protocols.runner import Phase, ProtocolRunner
from store.journal import Entry

_COMMAND = (sys.executable, "-P", "-m", "acquisition.live.at_the_rig")
_STORE_EVERY_S, _LONGEST_TRAINING_S = 1.0, 300.0
_LATE = "The EMG estimate lags, and is not shown. Recording goes on."
_DIED = "The EMG estimate has stopped. Recording goes on."


class RigEstimate:
    """Any thread may call `take`. The rest is for the recorder's thread, and never waits."""

    def __init__(self, job: Job, sink: Sink, runner: ProtocolRunner | None) -> None:
        self._session, self._sink, self._runner = job.out, sink, runner
        if runner:
            runner.estimate_is_coming = self._is_coming
        self._again = " Press t to train again." if job.attended else ""
        self.current: Estimate | None = None
        self._process: _Process | None = None
        self._trainings = 0
        self._news = Estimate(state="training"), 0.0
        self._calibration = sink.session_log.header.calibration
        self._events_seen = len(sink.session_log.events)
        self._step: int | None = None
        self._shown: list[tuple[int, float | None]] = []
        self._warned_of: int | None = None

    @property
    def notices(self) -> tuple[str, ...]:
        now = self.current
        return tuple(filter(None, (now.trouble, now.slip))) if now else ()

    @property
    def is_shown(self) -> bool:
        """Whether the present step drives the subject's bar from EMG."""
        return self._phase is not None and self._phase.feedback == "emg"

    @property
    def _phase(self) -> Phase | None:
        return self._runner.phase if self._runner else None

    def train(self) -> None:
        log, phase = self._sink.session_log, self._phase
        if not (self._session and log.header.names("force")):
            raise GriplineError("Training needs a recording with a force channel.")
        if self.current and self.current.state == "training":
            raise GriplineError("It is training already.")
        if _drives_the_bar(phase) and self.current and self.current.state == "running":
            raise GriplineError("The estimate drives the subject's bar. Train after this trial.")
        if not any(t.kind == "grip" and t.status == "accepted" for t in log.trials.values()):
            raise GriplineError("There is no grip trial to train on yet.")
        self.close()
        self._trainings += 1
        self.current = Estimate(state="training", training=self._trainings)
        self._news = self.current, time.monotonic()
        self._calibration, self._events_seen = log.header.calibration, len(log.events)
        self._process = _Process([*_COMMAND, str(self._session), str(self._trainings)])

    def take(self, news: Estimate) -> None:
        if news.training == self._trainings:
            self._news = news, time.monotonic()

    def tick(self) -> None:
        """Bring `current` up to date."""
        phase = self._phase
        if self._process:
            self._change_to(self._judged(self._process))
        self._train_for_new_step()
        if phase and _drives_the_bar(phase):
            self._note_shown(phase)
        else:
            self._store_shown()

    def fail(self, why: str) -> None:
        if not (self.current and self.current.trouble == why):
            self._change_to(Estimate(state="failed", trouble=why))

    def close(self) -> None:
        self._store_shown()
        if self._process:
            self._process.kill()
            self._process = None

    def _is_coming(self) -> bool:
        self._train_for_new_step()
        return self._process is not None and self._news[0].state == "training"

    def _train_for_new_step(self) -> None:
        """A step that shows EMG trains by itself, unless an estimate runs already."""
        if not self._runner or self._runner.index == self._step:
            return
        self._step = self._runner.index
        if self.is_shown and not self._process:
            try:
                self.train()
            except GriplineError as error:
                self.fail(f"No EMG estimate. {error}")

    def _judged(self, process: "_Process") -> Estimate:
        ended = process.ended  # Read first: its last news comes before its end.
        (news, heard_at), log = self._news, self._sink.session_log
        fresh_events, self._events_seen = log.events[self._events_seen :], len(log.events)
        if any(event.kind == "moved" for event in fresh_events):
            why = "The sensors were moved, so the EMG estimate was stopped."
        elif log.header.calibration is not self._calibration:
            why = "The force was calibrated again, so the EMG estimate was stopped."
        elif news.state == "failed" or ended:
            why = news.trouble if news.state == "failed" else _DIED
        elif news.state == "training" and time.monotonic() - heard_at > _LONGEST_TRAINING_S:
            why = "Training the EMG estimate took too long, and was stopped."
        elif news.state == "late" or (
            news.state == "running" and time.monotonic() - heard_at > LATE_S
        ):
            return news.model_copy(update={"state": "late", "force": None, "trouble": _LATE})
        else:
            return news
        return Estimate(state="failed", trouble=why + self._again)

    def _change_to(self, new: Estimate) -> None:
        before, self.current = self.current, new
        if new.state == "failed":
            self._sink.event("log", new.trouble.removesuffix(self._again))
            self.close()
        elif before and before.held_out_fit is None and new.held_out_fit is not None:
            fit = f"Its held-out fit is {new.held_out_fit:.0f} %."
            self._sink.event("log", f"An EMG estimate was trained on the trials so far. {fit}")
        if new.slip and before and new.slip != before.slip:
            self._sink.event("log", new.slip)

    def _note_shown(self, phase: Phase) -> None:
        now, force = self._sink.now, self.current.force if self.current else None
        if force is None and phase.start != self._warned_of:
            self._warned_of = phase.start
            self._sink.event("warning", f"In {phase.label}, the bar had no EMG estimate at times.")
        if not self._shown or self._shown[-1][1] != force or now == phase.start:
            self._shown.append((now, force))
        if now - self._shown[0][0] >= _STORE_EVERY_S * self._sink.session_log.header.rate_hz:
            self._store_shown()

    def _store_shown(self) -> None:
        if self._shown:
            samples, force = zip(*self._shown, strict=True)
            self._shown = []
            self._sink.log(Entry(shown=ShownForce(samples=samples, force=force)))


class _Process:
    """It is started and awaited on a thread, since even starting one can take a while."""

    def __init__(self, command: list[str]) -> None:
        self.ended = self._killed = False
        self._child: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._run, args=(command,), daemon=True).start()

    def kill(self) -> None:
        self._killed = True
        if self._child:
            self._child.kill()

    def _run(self, command: list[str]) -> None:
        try:
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                # Ctrl-C at the recorder's terminal is not for it. It ends when the recorder does.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            if self._killed:
                self._child.kill()
            self._child.wait()
        finally:
            self.ended = True


def _drives_the_bar(phase: Phase | None) -> bool:
    return phase is not None and phase.name == "trial" and phase.feedback == "emg"
