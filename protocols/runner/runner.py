"""One pass through a protocol, in which the operator may go back."""

from collections.abc import Callable, Mapping

from protocols.base.errors import GriplineError
from protocols.fields import parse_form
from protocols.log import OPEN, Answer, Outcome, TrialRecord
from protocols.protocol import (
    CalibrationStep,
    FormStep,
    Protocol,
    RestStep,
    Step,
    StimulatorStep,
    TrialsStep,
)
from protocols.runner.calibrating import Calibrator
from protocols.runner.failure import FailureWatch
from protocols.runner.forms import form_script, stimulator_script
from protocols.runner.phases import Cue, Phase, ProtocolHost, Reply, SkipStep, StepScript
from protocols.runner.resting import OwedRest, rest_script
from protocols.runner.retaking import retake_script, set_aside
from protocols.runner.screening import unless_ruled_out
from protocols.runner.step_log import StepLog
from protocols.runner.trials import trials_script

_BETWEEN_TRIALS = ("rest", "ready", "countdown", "finish")


class ProtocolRunner:
    """The protocol's state. It always goes on at the first step that the log has not finished.

    With no operator, it runs the trials and rests by the clock and accepts each. Other steps are
    logged as not confirmed.
    """

    def __init__(self, protocol: Protocol, host: ProtocolHost, *, attended: bool) -> None:
        self.protocol, self.log = protocol, StepLog(protocol, host)
        self.step = protocol.steps[0]
        self.phase: Phase | None = None
        """None once the protocol is over."""
        self.serial = 0
        """Counts phases, so that a key meant for one is never applied to the next."""
        self.paused = False
        self.held = False
        """Whether a dialog hides the cue from the operator. No trial starts meanwhile."""
        self.estimate_is_coming: Callable[[], bool] = lambda: False
        """While it is, the countdown to a trial that shows EMG goes on, a second at a time."""
        self._host, self._attended = host, attended
        self._rest, self._calibrator = OwedRest(protocol, host), Calibrator(host)
        self._script: StepScript | None = None
        self._watch: FailureWatch | None = None
        self._drafts: dict[tuple[str, str], dict[str, object]] = {}
        self._redoable: dict[int, int] = {}
        """The trial that a redo meant at each serial."""
        self._crashed_in = {step.id for step in host.steps.values() if step.stop == OPEN}
        host.cue(Cue(host.now))
        self._advance(None)

    @property
    def index(self) -> int:
        """The step's place in the protocol as it is written."""
        return next(at for at, step in enumerate(self.protocol.steps) if step is self.step)

    def tick(self) -> None:
        """Move on if the timed phase has run out, or the subject has failed."""
        if self._watch and (failure := self._watch.failure()):
            self._advance(Reply("elapsed", cause=failure))
        while self.phase and self.phase.stop is not None and self._host.now >= self.phase.stop:
            leads_to_emg = (self.phase.name, self.phase.feedback) == ("countdown", "emg")
            if leads_to_emg and self.estimate_is_coming():
                stop = self._host.now + round(self._host.rate_hz)
                self.phase = self.phase.model_copy(update={"stop": stop})
            else:
                self._advance(Reply("elapsed"))

    def next(self, typed: Mapping[str, Answer]) -> None:
        """The operator's Enter: submit the page, start the trial, accept it, or end the rest."""
        phase = self._current()
        answers = phase.checked(typed)
        self.held = False
        if phase.name in ("ready", "rest"):
            self.paused = False
        if phase.name == "finish":
            self.phase = None
        else:
            # Ticks are not in the log, so only their draft can show them again.
            self.keep_draft(answers if phase.name == "checklist" else {})
            self._advance(Reply("next", answers))

    def add(self, typed: Mapping[str, Answer]) -> None:
        """Log one site tried with the stimulator."""
        phase = self._current()
        if phase.name != "sites":
            raise GriplineError("No sites are being logged now.")
        answers = parse_form(phase.fields, typed)
        self.keep_draft({})
        self._advance(Reply("add", answers))

    def keep_draft(self, typed: Mapping[str, Answer], cursor: int = 0) -> None:
        """Keep a half-filled page, for a screen that rejoins or an operator who comes back."""
        phase = self._current()
        draft: dict[str, object] = {"draft": dict(typed), "cursor": cursor} if typed else {}
        self._drafts[self.step.id, phase.name] = draft
        self.phase = phase.model_copy(update=draft)

    def redo(self, seen: int | None = None, note: str = "") -> None:
        """`seen` is the serial at the key press: its trial is meant, even if it has just ended."""
        phase, seen = self._current(), self.serial if seen is None else seen
        meant = self._redoable.get(seen)
        is_shown = seen == self.serial or (phase.trial and phase.trial.number == meant)
        if phase.can_redo and is_shown and phase.name not in _BETWEEN_TRIALS:
            self.keep_draft({})
            self._advance(Reply("redo", cause=note))
        elif meant and meant == len(self._host.trials) and (trial := self._last_accepted()):
            self._leave()
            set_aside(trial, self._host, note)
            self._enter(next(step for step in self.protocol.steps if step.id == trial.step))
            self._advance(None)
        else:
            raise GriplineError("There is nothing to redo here.")

    def go_back(self, step_id: str) -> None:
        """Open a step again, with all that it holds. Afterwards the protocol goes on as before."""
        if self._current().name == "trial":
            raise GriplineError("The trial is running. Go back when it has ended.")
        step = next((step for step in self.log.reached if step.id == step_id), None)
        if step is None or isinstance(step, RestStep):
            raise GriplineError(f"There is no earlier step '{step_id}' to go back to.")
        self._leave()
        skipped = ", which had been skipped" if self.log.outcome(step) == "skipped" else ""
        self._host.log_event("log", f"The operator went back to {step.title}{skipped}.")
        self._enter(step, again=True)
        self._advance(None)

    def skip(self, reason: str) -> None:
        phase = self._current()
        if phase.name == "finish":
            raise GriplineError("No step is left to skip.")
        if not reason.strip():
            raise GriplineError("Skipping a step takes a reason.")
        if phase.name == "blocked":
            self._advance(Reply("skip", cause=reason.strip()))
        else:
            self._end_step("skipped", reason.strip())
            self._advance(None)

    def pause(self) -> None:
        """Start no further trial until the operator says so. A running one is finished."""
        self.paused = True
        self._stop_countdown()

    def hold(self) -> None:
        self.held = True
        self._stop_countdown()

    def interrupt(self, cause: str) -> None:
        """Cut short the running trial or countdown. The next trial waits for the operator."""
        if self.phase and self.phase.name in ("countdown", "trial", "rest"):
            self._advance(Reply("interrupted", cause=cause))

    def abandon(self, reason: str) -> None:
        """The session ends here. Every step that remains is logged as not reached."""
        if self.phase:
            self._leave()
            self.phase = None
            self.log.abandon(reason)

    def _current(self) -> Phase:
        if self.phase is None:
            raise GriplineError("The protocol is over.")
        return self.phase

    def _stop_countdown(self) -> None:
        if self.phase and self.phase.name == "countdown":
            self._advance(Reply("hold"))

    def _last_accepted(self) -> TrialRecord | None:
        """Only the very last trial, so that a key pressed twice cannot reach the one before it."""
        return next((t for t in self._host.trials[-1:] if t.status == "accepted"), None)

    def _advance(self, reply: Reply | None) -> None:
        """Run the scripts up to the next phase that waits for the clock or the operator."""
        self.serial += 1
        self._watch = None
        while self._script or self._begin_step():
            assert self._script
            try:
                phase = self._script.send(reply) if reply else next(self._script)
            except StopIteration:
                self._end_step("done")
                reply = None
            except SkipStep as skip:
                self._end_step("skipped", str(skip))
                reply = None
            else:
                if (reply := self._automatic_reply(phase)) is None:
                    self._show(phase)
                    return
        self.step, self.phase = self.log.steps[-1], None
        if self._attended:
            left_out = (step.title for step in self.log.steps if self.log.outcome(step) != "done")
            self._show(Phase(name="finish", label="The last step is over", items=tuple(left_out)))

    def _automatic_reply(self, phase: Phase) -> Reply | None:
        """The reply that is given without asking: with no operator, or while none is watching."""
        if not self._attended and phase.stop is None:
            return Reply("next")
        if (self.paused or self.held) and phase.name == "countdown":
            return Reply("hold")
        return None

    def _show(self, phase: Phase) -> None:
        step, trial = self.step, phase.trial
        shown = {"start": self._host.now, **self._drafts.get((step.id, phase.name), {})}
        if isinstance(step, TrialsStep):
            shown["feedback"] = step.feedback
            if phase.name == "trial" and phase.target and step.task == "hold_to_failure":
                self._watch = FailureWatch(step, max(phase.target.levels_pct), self._host)
        if phase.name in _BETWEEN_TRIALS:
            last = self._last_accepted()
            trial = last if last and last.kind != "calibration" else None
            shown["can_redo"] = trial is not None
        if trial:
            self._redoable[self.serial] = trial.number
        self.phase = phase.model_copy(update=shown)

    def _begin_step(self) -> bool:
        while step := self.log.begin_next():
            if self._attended or isinstance(step, TrialsStep | RestStep):
                self._enter(step)
                return True
            self.log.end(step, "not_confirmed", "no operator")
        return False

    def _enter(self, step: Step, *, again: bool = False) -> None:
        self.step, self._script = step, self._script_for(step, again)

    def _leave(self) -> None:
        if self._script:
            self._script.close()
        self._script = self._watch = None

    def _end_step(self, outcome: Outcome, reason: str = "") -> None:
        self._leave()
        self.log.end(self.step, outcome, reason)

    def _script_for(self, step: Step, again: bool) -> StepScript:
        host, crashed = self._host, step.id in self._crashed_in
        self._crashed_in.clear()
        yield from unless_ruled_out(step, self.protocol, host)
        match step:
            case FormStep():
                yield from form_script(step, host)
            case StimulatorStep():
                yield from stimulator_script(step, host)
            case CalibrationStep():
                yield from self._calibrator.script(step)
            case RestStep():
                yield from rest_script(step, host)
            case TrialsStep():
                if again:
                    yield from retake_script(step.id, host)
                yield from trials_script(step, host, self._rest, crashed=crashed)
