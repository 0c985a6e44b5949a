"""The table of model structures: each is a specification that fits, and the model that it gives."""

from typing import Annotated, get_args

from pydantic import Field

from processing.models.identification.hammerstein_wiener.model import (
    HammersteinWienerModel,
    HammersteinWienerSpec,
)
from processing.models.identification.linear.model import LinearModel, LinearSpec
from processing.models.identification.nonlinear_arx.model import NonlinearArxModel, NonlinearArxSpec

Spec = LinearSpec | HammersteinWienerSpec | NonlinearArxSpec
Model = LinearModel | HammersteinWienerModel | NonlinearArxModel

NamedSpec = Annotated[Spec, Field(discriminator="structure")]
"""A specification as a recipe or a caller writes it."""

STRUCTURES: dict[str, type[Spec]] = {
    name: spec
    for spec in get_args(Spec)
    for name in get_args(spec.model_fields["structure"].annotation)
}
