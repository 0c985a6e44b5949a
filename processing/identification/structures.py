"""The table of model structures: each is a specification that fits, and the model that it gives."""

from typing import Annotated

from pydantic import Field

from processing.identification.linear import LinearModel, LinearSpec

Spec = LinearSpec
Model = LinearModel
NamedSpec = Annotated[Spec, Field()]
"""A specification as a recipe writes it, told apart by its `structure`."""

STRUCTURES: dict[str, type[Spec]] = {
    "arx": LinearSpec,
    "armax": LinearSpec,
    "oe": LinearSpec,
    "bj": LinearSpec,
}
