"""System identification: models that turn an input series into an output series."""

from processing.models.identification.criteria import CRITERIA, Criterion, evaluate
from processing.models.identification.data import (
    LARGEST_POLE,
    IdentificationData,
    IdentificationError,
)
from processing.models.identification.hammerstein_wiener.model import (
    HammersteinWienerModel,
    HammersteinWienerSpec,
    NamedCurve,
)
from processing.models.identification.linear.model import LinearSpec
from processing.models.identification.selection import identify
from processing.models.identification.settings import InputDelay, NumeratorOrder, Order
from processing.models.identification.structures import Model, NamedSpec, Spec

__all__ = [
    "CRITERIA",
    "LARGEST_POLE",
    "Criterion",
    "HammersteinWienerModel",
    "HammersteinWienerSpec",
    "IdentificationData",
    "IdentificationError",
    "InputDelay",
    "LinearSpec",
    "Model",
    "NamedCurve",
    "NamedSpec",
    "NumeratorOrder",
    "Order",
    "Spec",
    "evaluate",
    "identify",
]
