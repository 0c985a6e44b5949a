"""Timed trials: rest, ready, countdown, trial, review."""

from collections.abc import Generator
from dataclasses import replace

from protocols.log import TrialRecord
from protocols.protocol import TrialsStep
from protocols.runner.phases import Cue, Phase, ProtocolHost, Reply, SkipStep, StepScript
from protocols.runner.resting import OwedRest
from protocols.runner.retaking import LEFT_ON_VERDICT, set_aside
from protocols.runner.targets import target_for
from protocols.runner.trial_plan import PlannedTrial, disagreement, fix_levels, next_trial

CUT_SHORT = "cut short"


def trials_script(
    step: TrialsStep, host: ProtocolHost, rest: OwedRest, *, crashed: bool
) -> StepScript:
    """After a crash in this step, its last trial may not have been reviewed."""
    fix_levels(step, host)
    last = next((trial for trial in reversed(host.trials) if trial.step == step.id), None)
    coming_next = next_trial(step, host)
    left = last and coming_next and (last.note, last.label) == (LEFT_ON_VERDICT, coming_next.label)
    if last and (left or (crashed and last.status == "accepted")):
        host.log_trial(last := last.model_copy(update={"status": "accepted", "note": ""}))
        yield from _review(last, host)
    wait = True
    while planned := next_trial(step, host):
        cue = _cue(step, planned, host)
        coming = Phase(name="ready", label=planned.label, target=cue.target, message=planned.reason)
        if not (yield from _lead_in(step, coming, wait, rest, host)):
            wait = True
            continue
        level = {"level_pct": f"{planned.level_pct:g}"} if step.levels_pct else {}
        draft = TrialRecord(
            number=0,
            start=host.now,
            label=planned.label,
            kind=step.trial,
            step=step.id,
            conditions=step.conditions | level,
            target=cue.target,
            force_zero=host.recent_force(),
            task=cue.task,
        )
        trial = yield from run_trial(draft, cue, host)
        # After a failed trial, wait for the operator: the cause may take time to fix.
        wait = not (trial.status == "accepted" and (yield from _review(trial, host)))
    if host.steps[step.id].outcome != "done" and (apart := disagreement(step, host)):
        host.log_event("warning", f"{step.title}: no two efforts agreed. {apart}")


def run_trial(
    draft: TrialRecord, cue: Cue, host: ProtocolHost
) -> Generator[Phase, Reply, TrialRecord]:
    """Record one trial. It is logged as excluded until it has run in full, in case of a crash."""
    numbered = {"number": len(host.trials) + 1, "status": "excluded", "note": CUT_SHORT}
    trial = host.begin_trial(draft.model_copy(update=numbered))
    host.cue(replace(cue, sample=host.now))
    to_failure = trial.task == "hold_to_failure"
    ending: dict[str, object] = {}
    try:
        reply = yield Phase(
            name="trial",
            stop=host.now + cue.length,
            label=trial.label,
            target=trial.target,
            trial=trial,
            can_redo=True,
            enter="end the hold" if to_failure and host.force_pct() is None else "",
        )
        if reply.action == "redo":
            ending = {"status": "redone"}
        elif reply.action == "interrupted":
            ending = {"note": f"{CUT_SHORT}: {reply.cause}"}
        else:
            ending = {"status": "accepted", "note": ""}
            if to_failure:
                how = "the operator ended it" if reply.action == "next" else "its time ran out"
                host.log_event("log", f"{trial.label} is over: {reply.cause or how}.")
    finally:
        # Also when the step is skipped or the session ends, which closes this generator.
        trial = trial.model_copy(update={"stop": host.now, "check": host.check_trial(), **ending})
        host.log_trial(trial)
        host.cue(Cue(host.now))
    return trial


def _review(trial: TrialRecord, host: ProtocolHost) -> Generator[Phase, Reply, bool]:
    """Whether the operator accepts it. If they leave instead, it does not count."""
    try:
        reply = yield Phase(name="review", label=trial.label, trial=trial, can_redo=True)
    except GeneratorExit:
        host.log_trial(trial.model_copy(update={"status": "excluded", "note": LEFT_ON_VERDICT}))
        raise
    if reply.action == "redo":
        set_aside(trial, host, reply.cause)
    return reply.action != "redo"


def _lead_in(
    step: TrialsStep, coming: Phase, wait: bool, rest: OwedRest, host: ProtocolHost
) -> Generator[Phase, Reply, bool]:
    """The rest that is owed, the wait for the operator, and the countdown. False if broken off."""
    if (until := rest.until(step)) > host.now:
        reply = yield coming.model_copy(
            update={"name": "rest", "stop": until, "enter": "start now"}
        )
        if reply.action == "interrupted":
            return False
    still_owed = max(until - host.now, 0)
    if wait and not still_owed:
        yield coming.model_copy(update={"enter": "start"})
    go_at = host.now + round(step.countdown_s * host.rate_hz)
    reply = yield coming.model_copy(update={"name": "countdown", "stop": go_at})
    if reply.action == "elapsed" and still_owed:
        rest.cut(still_owed, coming.label)
    return reply.action == "elapsed"


def _cue(step: TrialsStep, planned: PlannedTrial, host: ProtocolHost) -> Cue:
    ordinal = sum(t.kind == step.trial and t.status == "accepted" for t in host.trials)
    length = host.trial_length(step.trial, ordinal, round(step.duration_s * host.rate_hz))
    if length is None:
        more = "no more" if ordinal else "no"
        raise SkipStep(f"the replayed session has {more} {step.trial} trials")
    target = target_for(step, planned.repetition, planned.level_pct)
    return Cue(host.now, step.trial, length, ordinal, target, task=step.stored_task)
