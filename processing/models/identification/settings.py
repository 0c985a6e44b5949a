"""What the structures share in a recipe: the allowed orders, and MATLAB's names."""

from typing import Annotated, Any

from pydantic import Field

Order = Annotated[int, Field(ge=0, le=200)]
NumeratorOrder = Annotated[int, Field(ge=1, le=200)]
InputDelay = Annotated[int, Field(ge=0, le=10_000)]
_MATLAB_NAMES = {
    "pwlinear": "piecewise_linear",
    "deadzone": "dead_zone",
    "sigmoidnet": "sigmoid_network",
    "wavenet": "wavelet_network",
    "treepartition": "tree_partition",
    "poly1d": "polynomial",
    "unitgain": "none",
}


def from_matlab_name(name: Any) -> Any:
    """The papers use MATLAB's names for nonlinearities, so those are understood too."""
    return "none" if name is None else _MATLAB_NAMES.get(str(name).lower(), name)
