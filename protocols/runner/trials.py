"""Timed trials: ready, countdown, trial, review, rest."""

from collections.abc import Generator
from dataclasses import replace

from protocols.log import TrialRecord
from protocols.protocol import TrialsStep
from protocols.runner.phases import Cue, Phase, ProtocolHost, Reply, SkipStep, StepScript
from protocols.runner.targets import target_for

CUT_SHORT = "cut short"


def trials_script(step: TrialsStep, host: ProtocolHost) -> StepScript:
    wait = True
    if last := _redoable(step, host):
        # The session was interrupted in this step, perhaps before this trial was reviewed.
        yield from _review(last, host)
    while (done := len(_accepted(step, host))) < step.count:
        label = f"{step.title} {done + 1} of {step.count}" if step.count > 1 else step.title
        cue = _next_cue(step, done, host)
        last = _redoable(step, host)
        coming = Phase(name="ready", label=label, target=cue.target, can_redo=last is not None)
        reply = yield from _lead_in(step, coming, wait, host)
        if last and reply.action == "redo":
            _mark_redone(last, host)
        if reply.action != "elapsed":
            wait = True
            continue
        draft = TrialRecord(
            number=0,
            start=host.now,
            label=label,
            kind=step.trial,
            step=step.id,
            conditions=step.conditions,
            target=cue.target,
            force_zero=host.recent_force(),
        )
        trial = yield from run_trial(draft, cue, host)
        # After a failed trial, wait for the operator: the cause may take time to fix.
        wait = not (trial.status == "accepted" and (yield from _review(trial, host)))


def _review(trial: TrialRecord, host: ProtocolHost) -> Generator[Phase, Reply, bool]:
    """Whether the operator accepts it."""
    reply = yield Phase(name="review", label=trial.label, trial=trial, can_redo=True)
    if reply.action == "redo":
        _mark_redone(trial, host)
    return reply.action != "redo"


def _redoable(step: TrialsStep, host: ProtocolHost) -> TrialRecord | None:
    """Only the very last trial, so that a key pressed twice cannot reach the one before it."""
    last = host.trials[-1] if host.trials else None
    return last if last and last.step == step.id and last.status == "accepted" else None


def run_trial(
    draft: TrialRecord, cue: Cue, host: ProtocolHost
) -> Generator[Phase, Reply, TrialRecord]:
    """Record one trial. It is logged as excluded until it has run in full, in case of a crash."""
    numbered = {"number": len(host.trials) + 1, "status": "excluded", "note": CUT_SHORT}
    trial = host.begin_trial(draft.model_copy(update=numbered))
    host.cue(replace(cue, sample=host.now))
    ending: dict[str, object] = {}
    try:
        reply = yield Phase(
            name="trial",
            stop=host.now + cue.length,
            label=trial.label,
            target=trial.target,
            trial=trial,
            can_redo=True,
        )
        if reply.action == "elapsed":
            ending = {"status": "accepted", "note": ""}
        elif reply.action == "redo":
            ending = {"status": "redone"}
        else:
            ending = {"note": f"{CUT_SHORT}: {reply.cause}"}
    finally:
        # Also when the step is skipped or the session ends, which closes this generator.
        trial = trial.model_copy(update={"stop": host.now, "check": host.check_trial(), **ending})
        host.log_trial(trial)
        host.cue(Cue(host.now))
    return trial


def _lead_in(
    step: TrialsStep, coming: Phase, wait: bool, host: ProtocolHost
) -> Generator[Phase, Reply, Reply]:
    """What is left of the rest, or else the wait for the operator. Then the countdown."""
    last = next((t for t in reversed(host.trials) if t.step == step.id), None)
    rested_at = last.stop + round(step.rest_s * host.rate_hz) if last else 0
    reply = Reply("next")
    if wait:
        reply = yield coming
    elif rested_at > host.now:
        reply = yield coming.model_copy(update={"name": "rest", "stop": rested_at})
    if reply.action not in ("next", "elapsed"):
        return reply
    go_at = host.now + round(step.countdown_s * host.rate_hz)
    return (yield coming.model_copy(update={"name": "countdown", "stop": go_at}))


def _next_cue(step: TrialsStep, done: int, host: ProtocolHost) -> Cue:
    ordinal = sum(t.kind == step.trial and t.status == "accepted" for t in host.trials)
    length = host.trial_length(step.trial, ordinal, round(step.duration_s * host.rate_hz))
    if length is None:
        more = "no more" if ordinal else "no"
        raise SkipStep(f"the replayed session has {more} {step.trial} trials")
    return Cue(host.now, step.trial, length, ordinal, target_for(step, done))


def _accepted(step: TrialsStep, host: ProtocolHost) -> list[TrialRecord]:
    return [t for t in host.trials if t.step == step.id and t.status == "accepted"]


def _mark_redone(trial: TrialRecord, host: ProtocolHost) -> None:
    host.log_trial(trial.model_copy(update={"status": "redone"}))
