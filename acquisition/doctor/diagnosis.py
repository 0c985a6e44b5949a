"""The outcome of one check."""

from typing import Literal

from pydantic import Field, JsonValue

from protocols.log import Record


class Diagnosis(Record):
    """A `problem` would stop a recording; a `warning` would not. `facts` are for scripts."""

    check: str
    status: Literal["ok", "warning", "problem", "skipped"]
    text: str
    facts: dict[str, JsonValue] = Field(default_factory=dict)
