"""Which trial of a step comes next: its label, its level, and whether one is needed at all."""

from dataclasses import dataclass

from protocols.log import TrialRecord
from protocols.protocol import TrialsStep
from protocols.runner.ordering import caveat, order_for
from protocols.runner.phases import ProtocolHost, amend_step


@dataclass(frozen=True)
class PlannedTrial:
    """`repetition` counts from 0. `reason` says why a trial beyond the step's count is needed."""

    label: str
    repetition: int
    level_pct: float
    reason: str = ""


def fix_levels(step: TrialsStep, host: ProtocolHost) -> None:
    """Store this subject's order of the step's levels, so that nothing can change it later."""
    if not step.levels_pct or host.steps[step.id].levels_pct:
        return
    levels = tuple(
        step.levels_pct[place]
        for turn in range(step.count)
        for place in order_for(host.subject, step.order, len(step.levels_pct), f"{step.id} {turn}")
    )
    amend_step(host, step.id, levels_pct=levels)
    in_words = ", ".join(f"{level:g}" for level in levels)
    host.log_event("log", f"The levels of {step.title} are, in order: {in_words} % MVC.")
    if warning := caveat(host.subject, step.order):
        host.log_event("warning", warning)


def next_trial(step: TrialsStep, host: ProtocolHost) -> PlannedTrial | None:
    """The first that has no accepted take, so that a redone trial keeps its label and target."""
    accepted = _accepted(step, host)
    taken = {trial.label for trial in accepted}
    levels = host.steps[step.id].levels_pct or (step.level_pct,) * step.trial_count
    for repetition, level in enumerate(levels):
        label = f"{step.title} {repetition + 1} of {len(levels)}" if levels[1:] else step.title
        if label not in taken:
            return PlannedTrial(label, repetition, level)
    if reason := disagreement(step, host):
        for repetition in range(len(levels), step.max_count):
            if (label := f"{step.title}, effort {repetition + 1}") not in taken:
                return PlannedTrial(label, repetition, step.level_pct, reason)
    return None


def disagreement(step: TrialsStep, host: ProtocolHost) -> str:
    """Nothing, if the second best effort is within `agree_pct` of the best, or need not be."""
    peaks = sorted(_peak(trial) for trial in _accepted(step, host))
    if step.agree_pct is None or len(peaks) < 2 or peaks[-1] <= 0:
        return ""
    apart_pct = 100 * (1 - peaks[-2] / peaks[-1])
    if apart_pct <= step.agree_pct:
        return ""
    return f"The best two efforts differ by {apart_pct:.1f} %, more than {step.agree_pct:g} %."


def _accepted(step: TrialsStep, host: ProtocolHost) -> list[TrialRecord]:
    return [t for t in host.trials if t.step == step.id and t.status == "accepted"]


def _peak(trial: TrialRecord) -> float:
    """With no force sensor, efforts are compared by their EMG."""
    if not trial.check:
        return 0.0
    return sum(trial.check.peak_emg) if trial.check.peak_force is None else trial.check.peak_force
