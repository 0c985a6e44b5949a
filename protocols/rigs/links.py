"""How samples arrive without an NI card: over Lab Streaming Layer, or from a serial board."""

from typing import Literal

from pydantic import Field, PositiveInt, field_validator

from protocols.base.toml_files import Table

Column = Literal["emg", "force", "auxiliary", "counter", "micros", "millis", "skip"]
DEFAULT_BAUD = 115_200


class Lsl(Table):
    network: bool = False
    """Whether to look beyond this computer. A user's own LSL configuration decides instead."""
    markers: tuple[str, ...] | None = None
    """The streams that give marks. None takes every stream of the type `Markers`."""
    delays_ms: dict[str, float] = Field(default_factory=dict)
    """By stream: how long after the event its device stamps a sample."""
    send: bool = False


class Serial(Table):
    """A board that prints one line of numbers for each sample."""

    baud: PositiveInt = Field(default=DEFAULT_BAUD, le=100_000_000)
    columns: tuple[Column, ...]

    @field_validator("columns")
    @classmethod
    def _one_of_each(cls, columns: tuple[Column, ...]) -> tuple[Column, ...]:
        if "emg" not in columns:
            raise ValueError("at least one column must be 'emg'")
        for word in ("force", "counter", "micros", "millis"):
            if columns.count(word) > 1:
                raise ValueError(f"only one column can be '{word}'; call the others 'skip'")
        return columns
