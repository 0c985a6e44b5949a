"""The questions on a form, and what counts as an answer to each."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from protocols.base.errors import GriplineError
from protocols.base.text import printable
from protocols.base.toml_files import ID_PATTERN, Table
from protocols.log import Answer
from protocols.rigs.rig import Amplifier, Electrodes, Rig

MAX_ANSWER_LENGTH = 2000
SUBJECT = "subject"
"""The id of the field that holds the subject's code."""

Id = Annotated[str, Field(pattern=ID_PATTERN, max_length=60)]
_RIG_KEYS = (
    *(f"electrodes.{key}" for key in Electrodes.model_fields),
    *(f"amplifier.{key}" for key in Amplifier.model_fields),
    "layout.pitch_mm",
)


class FormField(Table):
    """Its default is the last session's answer if `remember`, else the rig's, else `default`."""

    id: Id
    label: str
    type: Literal["text", "number", "choice"] = "text"
    unit: str = ""
    choices: tuple[str, ...] = ()
    min: float | None = None
    max: float | None = None
    required: bool = False
    default: float | str | None = None
    from_rig: str = ""
    remember: bool = False

    @field_validator("from_rig")
    @classmethod
    def _names_a_rig_key(cls, key: str) -> str:
        if key and key not in _RIG_KEYS:
            raise ValueError(f"a rig has no '{key}'. Allowed: {', '.join(_RIG_KEYS)}")
        return key

    @model_validator(mode="after")
    def _is_answerable(self) -> Self:
        if (self.type == "choice") != bool(self.choices):
            raise ValueError("type = 'choice' and a list of choices go together")
        if self.default is not None:
            try:
                self.parse(self.default)
            except GriplineError as error:
                raise ValueError(f"the default is no valid answer. {error}") from error
        return self

    def parse(self, typed: Answer) -> Answer | None:
        """The answer to store; None if the field was left empty and may be."""
        text = printable(as_text(typed)).strip()
        if not text:
            if self.required:
                raise GriplineError(f"{self.label} is required.")
            return None
        if len(text) > MAX_ANSWER_LENGTH:
            raise GriplineError(f"{self.label} is over {MAX_ANSWER_LENGTH} characters long.")
        if self.type == "choice" and text not in self.choices:
            raise GriplineError(f"{self.label} must be one of: {', '.join(self.choices)}.")
        return self._number(text) if self.type == "number" else text

    def rig_value(self, rig: Rig | None) -> str | None:
        if not (rig and self.from_rig):
            return None
        table, key = self.from_rig.split(".")
        value: Any = getattr(getattr(rig, table), key)
        if isinstance(value, tuple):
            return "–".join(map(as_text, value))
        return as_text(value) if value else None

    def _number(self, text: str) -> float:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            whole, decimal = text.replace(",", ""), text.replace(",", ".")
            raise GriplineError(f"{self.label}: write {whole} or {decimal}, whichever is meant.")
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise GriplineError(f"{self.label} must be a number, not '{text}'.")
        if self.min is not None and number < self.min:
            raise GriplineError(f"{self.label} must be at least {self.min:g}.")
        if self.max is not None and number > self.max:
            raise GriplineError(f"{self.label} must be at most {self.max:g}.")
        return number


def as_text(answer: Answer | None) -> str:
    """An answer as one would type it."""
    if answer is None:
        return ""
    return f"{answer:.12g}" if isinstance(answer, float) else str(answer)


def parse_form(fields: Sequence[FormField], typed: Mapping[str, Answer]) -> dict[str, Answer]:
    parsed = {field.id: field.parse(typed.get(field.id, "")) for field in fields}
    return {key: answer for key, answer in parsed.items() if answer is not None}
