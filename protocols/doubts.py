"""What a valid protocol says that its author is unlikely to mean."""

from collections.abc import Iterator

from protocols.fields import SUBJECT, FormField
from protocols.protocol import FormStep, Protocol, StimulatorStep, TrialsStep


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


def _of_field(field: FormField) -> Iterator[str]:
    if field.id != SUBJECT == field.id.casefold():
        yield f"is an ordinary answer. Only the id '{SUBJECT}' gives the subject's code"
    if field.min is not None and field.max is not None and field.min > field.max:
        yield f"takes no number: its min of {field.min:g} is above its max of {field.max:g}"
