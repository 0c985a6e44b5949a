"""What a valid protocol says that its author is unlikely to mean."""

from collections.abc import Iterator

from protocols.fields import SUBJECT, FormField
from protocols.protocol import FormStep, Protocol, StimulatorStep, TrialsStep

_LONGEST_MVC_S = 15


def doubts(protocol: Protocol) -> Iterator[str]:
    for step in protocol.steps:
        if isinstance(step, TrialsStep):
            yield from (f"Step '{step.id}' {doubt}." for doubt in _of_trials(step))
        elif isinstance(step, FormStep | StimulatorStep):
            for field in step.fields:
                yield from (f"Field '{field.id}' {doubt}." for doubt in _of_field(field))


def _of_trials(step: TrialsStep) -> Iterator[str]:
    if "level_pct" in step.model_fields_set and not step.has_target:
        yield "has a level_pct, but shows no target. Give it a task, such as task = 'hold'"
    elif (top := max(step.levels_pct or (step.level_pct,))) < 1:
        yield f"asks for only {top:g} % MVC. For {100 * top:g} %, write {100 * top:g}"
    if step.levels_pct and "level_pct" in step.model_fields_set:
        yield "has both level_pct and levels_pct. Only levels_pct is used"
    if (drop := step.failure_pct) > 50:
        yield (
            f"fails only when the force is {drop:g} % under its level. To fail at {drop:g} % of "
            f"the level, write failure_pct = {100 - drop:g}"
        )
    if step.trial == "mvc" and step.duration_s > _LONGEST_MVC_S:
        yield f"asks for a maximal effort of {step.duration_s:g} s. A few seconds are usual"
    if step.trial == "mvc" and step.trial_count > 1 and "rest_s" not in step.model_fields_set:
        yield "repeats a maximal effort with no rest between. Give it a rest_s"


def _of_field(field: FormField) -> Iterator[str]:
    if field.id != SUBJECT == field.id.casefold():
        yield f"is an ordinary answer. Only the id '{SUBJECT}' gives the subject's code"
    if field.min is not None and field.max is not None and field.min > field.max:
        yield f"takes no number: its min of {field.min:g} is above its max of {field.max:g}"
