"""Taking a trial again. The first take is always kept, and can be made to count again."""

from collections.abc import Generator, Sequence

from protocols.base.text import quantity
from protocols.log import OPEN, TrialRecord
from protocols.runner.phases import OPTION, Phase, ProtocolHost, Reply, StepScript, amend_step

LEFT_ON_VERDICT = "left on its verdict, without being accepted"
_CARRIES_ON = "This step was skipped, and its other trials come next. Press s to skip it again."


def set_aside(trial: TrialRecord, host: ProtocolHost, note: str = "") -> None:
    """Mark it as redone. Its step then has a trial to make up."""
    host.log_trial(trial.model_copy(update={"status": "redone", "note": note}))
    amend_step(host, trial.step, outcome="unfinished", stop=OPEN, reason="")
    host.log_event("log", f"Trial {trial.number} ({trial.label}) is to be redone.")
    scaled = any(t.target and t.status == "accepted" and t.start > trial.start for t in host.trials)
    if trial.kind == "mvc" and scaled:
        host.log_event(
            "warning",
            f"Trial {trial.number}, a maximum grip, was redone after trials with a target. "
            "Their targets were scaled by the maximum as it stood before.",
        )


def choose_retake(options: Sequence[str], message: str = "") -> Generator[Phase, Reply, int | None]:
    """The index of the option that the operator takes. None, which Enter alone gives, is none."""
    reply = yield Phase(name="retake", options=("Change nothing", *options), message=message)
    chosen = int(reply.answers[OPTION])
    return chosen - 1 if chosen else None


def retake_script(step_id: str, host: ProtocolHost) -> StepScript:
    """Back at a step of trials: redo one or all, or let a trial that was set aside count."""
    own = [trial for trial in reversed(host.trials) if trial.step == step_id]
    accepted = [trial for trial in own if trial.status == "accepted"]
    whole = [trial for trial in own if trial.status == "redone" and not trial.note]
    # Each option has the trials to set aside, and the one to put in their place.
    changes: dict[str, tuple[list[TrialRecord], TrialRecord | None]]
    changes = {f"Redo {_described(trial, host)}": ([trial], None) for trial in accepted}
    if len(accepted) > 1:
        changes["Redo all of them"] = accepted, None
    for trial in whole:
        rivals = [other for other in accepted if other.label == trial.label]
        changes[f"Count after all {_described(trial, host)}"] = rivals, trial
    message = _CARRIES_ON if host.steps[step_id].outcome == "skipped" else ""
    if not changes or (chosen := (yield from choose_retake(list(changes), message))) is None:
        return
    unwanted, restored = list(changes.values())[chosen]
    for trial in unwanted:
        set_aside(trial, host)
    if restored:
        host.log_trial(restored.model_copy(update={"status": "accepted"}))
        host.log_event("log", f"Trial {restored.number} ({restored.label}) counts after all.")


def _described(trial: TrialRecord, host: ProtocolHost) -> str:
    force = trial.check.peak_force if trial.check and trial.kind != "rest" else None
    peak = "" if force is None else f", peak {quantity(force, host.force_unit)}"
    return f"trial {trial.number}: {trial.label}{peak}"
