"""Spatial filters on 3×3 windows of a grid, after Sebastian, Kumar and Schoen.

A window is nine channels, row by row, with each row along the muscle fibres.
"""

from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from processing.core.arrays import Floats
from protocols.rigs.layout import Layout

MaskRow = tuple[float, float, float]
Mask = tuple[MaskRow, MaskRow, MaskRow]
LinearFilter = Literal["LSD", "TSD", "LDD", "TDD", "NDD", "IB2", "IR"]
EnergyFilter = Literal["NLT", "NLL", "NLTOD", "NLAFD"]
SpatialName = Literal[LinearFilter, EnergyFilter]
Window = tuple[int, ...]
CENTRE = 4

MASKS: dict[str, Mask] = {
    "LSD": ((0, 0, 0), (-1, 1, 0), (0, 0, 0)),
    "TSD": ((0, -1, 0), (0, 1, 0), (0, 0, 0)),
    "LDD": ((0, 0, 0), (-1, 2, -1), (0, 0, 0)),
    "TDD": ((0, -1, 0), (0, 2, 0), (0, -1, 0)),
    "NDD": ((0, -1, 0), (-1, 4, -1), (0, -1, 0)),
    "IB2": ((-1, -2, -1), (-2, 12, -2), (-1, -2, -1)),
    "IR": ((-1, -1, -1), (-1, 8, -1), (-1, -1, -1)),
}
# Teager-Kaiser filters sum centre² − a·b over these opposite pairs of the window.
_OPPOSITES: dict[str, tuple[tuple[int, int], ...]] = {
    "NLT": ((1, 7),),
    "NLL": ((3, 5),),
    "NLTOD": ((1, 7), (3, 5)),
    "NLAFD": ((1, 7), (3, 5), (0, 8), (2, 6)),
}


def name_or_mask(names: tuple[str, ...]) -> WrapValidator:
    """For a recipe's key: one message that says what is allowed, not one for each choice."""

    def validate(given: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            value = handler(given)
        except ValidationError:
            raise ValueError(
                f"should be one of {', '.join(names)}, or a mask of three rows of three numbers"
            ) from None
        if not isinstance(value, str) and not np.any(value):
            raise ValueError("a mask needs an entry that is not 0")
        return value

    return WrapValidator(validate)


AnyFilter = Annotated[SpatialName | Mask, name_or_mask(get_args(SpatialName))]
AnyMask = Annotated[LinearFilter | Mask, name_or_mask(get_args(LinearFilter))]
FilterOrNone = Annotated[
    Literal["none"] | SpatialName | Mask, name_or_mask(("none", *get_args(SpatialName)))
]


def spatial_filter(window: Floats, spatial: SpatialName | Mask) -> Floats:
    """One series from samples × 9 channels.

    A linear filter gives Σ mask·channel, in the EMG's unit: a correlation, not a convolution (see
    Disselhorst-Klug, Silny and Rau, IEEE Trans Biomed Eng 44, 1997). A Teager-Kaiser filter gives Σ
    (centre² − a·b) over opposite pairs a, b, in that unit squared (after Kaiser, ICASSP 1990).
    """
    if isinstance(spatial, str) and spatial in _OPPOSITES:
        pairs = _OPPOSITES[spatial]
        energy = len(pairs) * window[:, CENTRE] ** 2
        for a, b in pairs:
            energy -= window[:, a] * window[:, b]
        return energy
    return window @ weights_of(spatial)


def weights_of(mask: str | Mask) -> Floats:
    """The nine entries of a linear filter."""
    return np.ravel(MASKS[mask] if isinstance(mask, str) else mask).astype(float)


def as_mask(weights: Floats) -> Mask:
    first, second, third = ((a, b, c) for a, b, c in weights.reshape(3, 3).tolist())
    return first, second, third


def name_of(spatial: str | Mask) -> str:
    if isinstance(spatial, str):
        return spatial
    return " / ".join(" ".join(f"{entry:.3g}" for entry in row) for row in spatial)


def windows(layout: Layout) -> list[Window]:
    """The sensors of every complete 3×3 window, in the order of their centres.

    Where the fibres run down the columns the window is turned. Where their direction is not known,
    the rows are taken to follow them.
    """
    grid = np.array(layout.positions) - 1
    if layout.fibres == "along_columns":
        grid = grid.T
    if min(grid.shape) < 3:
        return []
    every = np.lib.stride_tricks.sliding_window_view(grid, (3, 3)).reshape(-1, 9).tolist()
    return sorted((tuple(w) for w in every if min(w) >= 0), key=lambda w: w[CENTRE])


def excess_kurtosis(x: Floats) -> float:
    """mean((x − mean x)⁴) / variance² − 3, which is 0 for a Gaussian."""
    squares = (x - x.mean()) ** 2
    variance = squares.mean()
    return float(np.mean((squares / variance) ** 2) - 3) if variance > 0 else 0.0


def kurtosis_improvement(output: Floats, centre: Floats) -> float:
    """The output's excess kurtosis over the centre channel's; NaN where the latter has none."""
    before = excess_kurtosis(centre)
    return excess_kurtosis(output) / before if abs(before) > 1e-6 else np.nan
