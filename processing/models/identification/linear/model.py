"""Linear models: ARX, ARMAX, output error and Box-Jenkins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from processing.core.arrays import Floats
from processing.models.identification.data import (
    IdentificationData,
    IdentificationError,
    TrialBounds,
    as_inputs,
)
from processing.models.identification.linear import fit
from processing.models.identification.linear.polynomials import Orders, monic, resized, with_delay
from processing.models.identification.settings import InputDelay, NumeratorOrder, Order
from protocols.base.toml_files import Table

Structure = Literal["arx", "armax", "oe", "bj"]

_STRUCTURES = {
    "arx": (("na", "nb", "nk"), fit.fit_arx),
    "armax": (("na", "nb", "nc", "nk"), fit.fit_armax),
    "oe": (("nb", "nf", "nk"), fit.fit_oe),
    "bj": (("nb", "nc", "nd", "nf", "nk"), fit.fit_bj),
}


@dataclass(frozen=True, eq=False)
class LinearModel:
    """A·y = Σ (B/F)·u + (C/D)·e, in powers of 1/z. With several inputs, B and F have a row each."""

    structure: Structure
    label: str
    A: Floats
    B: Floats
    """Starts with nk zeros."""
    C: Floats
    D: Floats
    F: Floats
    input_offset: Floats
    output_offset: float
    steady: bool
    parameters: int
    variance: float
    """The mean square of the prediction error that the fit minimised."""

    def simulate(self, u: ArrayLike) -> Floats:
        """The output for one trial's input (samples, or samples × inputs), without noise."""
        inputs = as_inputs(u, len(self.input_offset)) - self.input_offset[:, None]
        trials = TrialBounds.of([inputs.shape[1]], self.steady)
        output = np.full(inputs.shape[1], self.output_offset)
        for b, f, x in zip(np.atleast_2d(self.B), np.atleast_2d(self.F), inputs, strict=True):
            output += trials.filter(b, np.convolve(self.A, f), x)
        return output


class LinearSpec(Table):
    """A linear structure and its orders. nb, nf and nk may each be given for every input."""

    structure: Structure
    na: Order = 2
    nb: NumeratorOrder | tuple[NumeratorOrder, ...] = 2
    nc: Order = 2
    nd: Order = 2
    nf: Order | tuple[Order, ...] = 2
    nk: InputDelay | tuple[InputDelay, ...] = 1

    @model_validator(mode="after")
    def _only_its_own_orders(self) -> Self:
        own = _STRUCTURES[self.structure][0]
        for name in sorted(self.model_fields_set - {"structure", *own}):
            if getattr(self, name) != 0:
                raise ValueError(f"{self.structure} has no {name}; its orders are {', '.join(own)}")
        return self

    @property
    def orders(self) -> dict[str, int | tuple[int, ...]]:
        return {name: getattr(self, name) for name in _STRUCTURES[self.structure][0]}

    @property
    def label(self) -> str:
        return f"{self.structure.upper()} [{' '.join(map(str, self.orders.values()))}]"

    def fit(self, data: IdentificationData, centre: bool = True) -> LinearModel:
        orders = expand_orders(len(data.u), **self.orders)
        data.require(orders.parameters, orders.longest_lag)
        scaled, scaling = data.scaled(centre)
        solution = _STRUCTURES[self.structure][1](scaled, orders)
        p = orders.split(solution.theta)
        gains = scaling.output_scale / scaling.input_scale
        return LinearModel(
            structure=self.structure,
            label=self.label,
            A=monic(p.a),
            B=stack([g * with_delay(b, k) for g, b, k in zip(gains, p.b, orders.nk, strict=True)]),
            C=monic(p.c),
            D=monic(p.d),
            F=stack([monic(f) for f in p.f]),
            input_offset=scaling.input_offset,
            output_offset=scaling.output_offset,
            steady=data.trials.steady,
            parameters=orders.parameters,
            variance=solution.cost / len(data.y) * scaling.output_scale**2,
        )


def expand_orders(inputs: int, **orders: int | tuple[int, ...]) -> Orders:
    """Give every input its own nb, nf and nk."""

    def each(name: str) -> tuple[int, ...]:
        order = orders.get(name, 0)
        if isinstance(order, tuple) and len(order) != inputs:
            raise IdentificationError(
                f"{name} has {len(order)} values for {inputs} input(s). Give one for each input, "
                "or a range to choose among."
            )
        return order if isinstance(order, tuple) else (order,) * inputs

    return Orders(each("nb"), each("nf"), each("nk"), each("na")[0], each("nc")[0], each("nd")[0])


def stack(polynomials: Sequence[Floats]) -> Floats:
    """One polynomial as it is; several as rows, padded with zeros."""
    longest = max(map(len, polynomials))
    rows = np.array([resized(polynomial, longest) for polynomial in polynomials])
    return rows[0] if len(rows) == 1 else rows
