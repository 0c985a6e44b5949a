"""Rest: what is owed after an effort, and a step that is only a rest."""

from collections.abc import Generator

from protocols.log import TrialRecord
from protocols.protocol import Protocol, RestStep, TrialsStep
from protocols.runner.phases import Phase, ProtocolHost, Reply, StepScript


class OwedRest:
    """It is worked out from the log, so no pause, redo or change of step can erase it."""

    def __init__(self, protocol: Protocol, host: ProtocolHost) -> None:
        self._host = host
        self._rests_s = {s.id: s.rest_s for s in protocol.steps if isinstance(s, TrialsStep)}
        self._cut_after = 0
        """The number of the last trial whose rest the operator has cut short."""

    def take(self, step: TrialsStep, coming: Phase) -> Generator[Phase, Reply, Reply | None]:
        """Wait out what is owed before a trial of `step`. None if nothing is."""
        host = self._host
        owing = (trial for trial in host.trials[self._cut_after :] if _owes(trial, step))
        until = max(
            (t.stop + round(self._rests_s.get(t.step, 0) * host.rate_hz) for t in owing), default=0
        )
        if until <= host.now:
            return None
        reply = yield coming.model_copy(
            update={"name": "rest", "stop": until, "enter": "start now"}
        )
        if reply.action == "next":
            self._cut_after = len(host.trials)
            left_s = (until - host.now) / host.rate_hz
            host.log_event("log", f"The rest before {coming.label} was cut by {left_s:.0f} s.")
        return reply


def rest_script(step: RestStep, host: ProtocolHost) -> StepScript:
    until = host.steps[step.id].start + round(step.duration_s * host.rate_hz)
    while host.now < until:
        yield Phase(name="rest", stop=until)


def _owes(trial: TrialRecord, before: TrialsStep) -> bool:
    """A trial at rest is no effort, so only its own step waits after it."""
    return trial.kind != "rest" or (trial.step == before.id and trial.status == "accepted")
