"""The forms of a stored protocol, and a session's answers to them. Screening is no part of it."""

from pydantic import ValidationError

from protocols.base.errors import GriplineError
from protocols.base.toml_files import suggest
from protocols.fields import FormField
from protocols.log import Answer, StepRecord
from store.metadata import Metadata


def form_fields(metadata: Metadata) -> dict[str, FormField]:
    """Each field of the protocol by its id, in the order of the steps."""
    steps = metadata.protocol_steps
    try:
        fields = [FormField.model_validate(f) for step in steps for f in step.get("fields", ())]
    except ValidationError:
        return {}
    return {field.id: field for field in fields}


def field_named(metadata: Metadata, field_id: str) -> FormField:
    fields = form_fields(metadata)
    if not fields:
        raise GriplineError("This session has no form, so it takes no answer. Add a --note.")
    if field_id not in fields:
        hint = suggest(field_id, list(fields))
        raise GriplineError(f"There is no field '{field_id}'{hint}. Use: {', '.join(fields)}.")
    return fields[field_id]


def steps_with_answer(
    metadata: Metadata, field_id: str, answer: Answer | None
) -> tuple[StepRecord, ...]:
    """The steps, with this answer in each that asks for it. None takes the answer out."""
    records = {step.id: step for step in metadata.steps}
    end = metadata.segments[-1].stop if metadata.segments else 0
    for step in metadata.protocol_steps:
        # A crash leaves the later steps out of the log, and the answer needs a place.
        named = {key: step[key] for key in ("id", "title", "kind")}
        unreached = StepRecord(**named, start=end, stop=end, reason="not reached")
        record = records.setdefault(step["id"], unreached)
        if any(field["id"] == field_id for field in step.get("fields", ())):
            given = record.answers | {field_id: answer}
            answers = {key: value for key, value in given.items() if value is not None}
            records[record.id] = record.model_copy(update={"answers": answers})
    return tuple(records.values())
