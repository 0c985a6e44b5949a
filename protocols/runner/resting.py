"""Rest: what is owed after an effort, and a step that is only a rest."""

from protocols.log import TrialRecord
from protocols.protocol import Protocol, RestStep, TrialsStep
from protocols.runner.phases import Phase, ProtocolHost, StepScript


class OwedRest:
    """It is worked out from the log, so no pause, redo or change of step can erase it."""

    def __init__(self, protocol: Protocol, host: ProtocolHost) -> None:
        self._host = host
        self._rests_s = {s.id: s.rest_s for s in protocol.steps if isinstance(s, TrialsStep)}
        self._cut_after = 0
        """The number of the last trial whose rest the operator has cut short."""

    def until(self, step: TrialsStep) -> int:
        """The sample at which the countdown to a trial of `step` may begin."""
        host = self._host
        owing = (trial for trial in host.trials[self._cut_after :] if _owes(trial, step))
        return max(
            (t.stop + round(self._rests_s.get(t.step, 0) * host.rate_hz) for t in owing), default=0
        )

    def cut(self, samples: int, before: str) -> None:
        """Call it only as the trial begins. If the countdown is stopped, the rest is still owed."""
        self._cut_after = len(self._host.trials)
        cut_s = samples / self._host.rate_hz
        self._host.log_event("log", f"The rest before {before} was cut by {cut_s:.0f} s.")


def rest_script(step: RestStep, host: ProtocolHost) -> StepScript:
    until = host.steps[step.id].start + round(step.duration_s * host.rate_hz)
    while host.now < until:
        yield Phase(name="rest", stop=until)


def _owes(trial: TrialRecord, before: TrialsStep) -> bool:
    """A trial at rest is no effort, so only its own step waits after it."""
    return trial.kind != "rest" or (trial.step == before.id and trial.status == "accepted")
