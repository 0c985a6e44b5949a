"""One pass through a protocol."""

from collections.abc import Mapping

from protocols.base.errors import GriplineError
from protocols.fields import parse_form
from protocols.log import Answer, Outcome, StepRecord
from protocols.protocol import (
    CalibrationStep,
    FormStep,
    Protocol,
    Step,
    StimulatorStep,
    TrialsStep,
)
from protocols.runner.calibrating import calibration_script
from protocols.runner.forms import form_script, stimulator_script
from protocols.runner.phases import (
    Cue,
    Phase,
    ProtocolHost,
    Reply,
    SkipStep,
    StepScript,
    amend_step,
)
from protocols.runner.trials import trials_script


class ProtocolRunner:
    """The protocol's state. It starts at the first step that the host's log has not finished.

    With no operator, it runs the trials by the clock and accepts each. Other steps are logged as
    not confirmed.
    """

    def __init__(self, protocol: Protocol, host: ProtocolHost, *, attended: bool) -> None:
        self.protocol = protocol
        self.index = -1
        self.phase: Phase | None = None
        """None once the protocol is over."""
        self.serial = 0
        """Counts phases, so that a key meant for one is never applied to the next."""
        self.paused = False
        self._host = host
        self._attended = attended
        self._script: StepScript | None = None
        host.cue(Cue(host.now))
        self._advance(None)

    @property
    def step(self) -> Step:
        return self.protocol.steps[min(self.index, len(self.protocol.steps) - 1)]

    def tick(self) -> None:
        """Move on if the timed phase has run out."""
        while self.phase and self.phase.stop is not None and self._host.now >= self.phase.stop:
            self._advance(Reply("elapsed"))

    def next(self, typed: Mapping[str, Answer]) -> None:
        """The operator's Enter: submit the page, start the trial, accept it, or end the rest."""
        phase = self._current()
        if phase.name == "blocked":
            raise GriplineError("A contraindication blocks this step. Skip it, with a reason.")
        if phase.name in ("countdown", "trial"):
            raise GriplineError("The trial is running.")
        if phase.name == "ready":
            self.paused = False
        self._advance(Reply("next", _checked(phase, typed)))

    def add(self, typed: Mapping[str, Answer]) -> None:
        """Log one site tried with the stimulator."""
        phase = self._current()
        if phase.name != "sites":
            raise GriplineError("No sites are being logged now.")
        self._advance(Reply("add", parse_form(phase.fields, typed)))

    def redo(self) -> None:
        if not self._current().can_redo:
            raise GriplineError("There is nothing to redo here.")
        self._advance(Reply("redo"))

    def skip(self, reason: str) -> None:
        self._current()
        if not reason.strip():
            raise GriplineError("Skipping a step takes a reason.")
        self._end_step("skipped", reason.strip())
        self._advance(None)

    def pause(self) -> None:
        """Start no further trial until the operator says so. A running one is finished."""
        self.paused = True
        if self.phase and self.phase.name in ("rest", "countdown"):
            self._advance(Reply("hold"))

    def interrupt(self, cause: str) -> None:
        """Cut short the running trial, rest or countdown, because its samples cannot be used."""
        if self.phase and self.phase.name in ("countdown", "trial", "rest"):
            self._advance(Reply("interrupted", cause=cause))

    def abandon(self, reason: str) -> None:
        """The session ends here. Every step that remains is logged as not reached."""
        if self.phase is None:
            return
        self._end_step("unfinished", reason)
        self.phase = None
        for step in self.protocol.steps[self.index + 1 :]:
            self._log_start(step)
            amend_step(self._host, step.id, stop=self._host.now, reason="not reached")

    def _current(self) -> Phase:
        if self.phase is None:
            raise GriplineError("The protocol is over.")
        return self.phase

    def _advance(self, reply: Reply | None) -> None:
        """Run the scripts up to the next phase that waits for the clock or the operator."""
        self.serial += 1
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
                feedback = self.step.feedback if isinstance(self.step, TrialsStep) else "force"
                shown = {"start": self._host.now, "feedback": feedback}
                self.phase = phase.model_copy(update=shown)
                if (reply := self._automatic_reply(phase)) is None:
                    return
        self.phase = None

    def _automatic_reply(self, phase: Phase) -> Reply | None:
        """The reply that is given without asking: with no operator, or while paused."""
        if not self._attended and phase.stop is None:
            return Reply("next")
        if self.paused and phase.name in ("rest", "countdown"):
            return Reply("hold")
        return None

    def _begin_step(self) -> bool:
        while (self.index + 1) < len(self.protocol.steps):
            self.index += 1
            earlier = self._host.steps.get(self.step.id)
            if earlier and earlier.outcome != "unfinished":
                continue
            if not earlier:
                self._log_start(self.step)
            if self._attended or isinstance(self.step, TrialsStep):
                self._script = _script_for(self.step, self._host)
                return True
            self._end_step("not_confirmed", "no operator")
        return False

    def _log_start(self, step: Step) -> None:
        record = StepRecord(id=step.id, title=step.title, kind=step.kind, start=self._host.now)
        self._host.log_step(record)

    def _end_step(self, outcome: Outcome, reason: str = "") -> None:
        if self._script:
            self._script.close()
            self._script = None
        amend_step(self._host, self.step.id, stop=self._host.now, outcome=outcome, reason=reason)


def _script_for(step: Step, host: ProtocolHost) -> StepScript:
    match step:
        case FormStep():
            return form_script(step, host)
        case StimulatorStep():
            return stimulator_script(step, host)
        case CalibrationStep():
            return calibration_script(step, host)
        case TrialsStep():
            return trials_script(step, host)


def _checked(phase: Phase, typed: Mapping[str, Answer]) -> dict[str, Answer]:
    """The page's answers. A bad one is refused here, so that a script never sees it."""
    if phase.name == "sites":
        if not phase.sites:
            raise GriplineError("Log at least one site first.")
        return {}
    for item in phase.items:
        if phase.name == "checklist" and typed.get(item) is not True:
            raise GriplineError(f"Not ticked yet: {item}")
        if not isinstance(typed.get(item), bool):
            raise GriplineError(f"Not answered yet: {item}")
    return {item: typed[item] for item in phase.items} | parse_form(phase.fields, typed)
