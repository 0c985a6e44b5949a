"""Hammerstein-Wiener models: a static input curve, then B/F, then a static output curve."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from processing.core.arrays import Floats
from processing.models.identification.data import (
    IdentificationData,
    Scaling,
    TrialBounds,
    as_inputs,
)
from processing.models.identification.hammerstein_wiener import fit as fitting
from processing.models.identification.hammerstein_wiener.curves import CurveKind
from processing.models.identification.hammerstein_wiener.fit import Cascade
from processing.models.identification.linear.model import expand_orders, stack
from processing.models.identification.linear.polynomials import Orders, monic, with_delay
from processing.models.identification.settings import (
    InputDelay,
    NumeratorOrder,
    Order,
    from_matlab_name,
)
from protocols.base.toml_files import Table

_LOW_ORDER = 2
_MOST_ROUNDS = 5


NamedCurve = Annotated[CurveKind, BeforeValidator(from_matlab_name)]


@dataclass(frozen=True, eq=False)
class HammersteinWienerModel:
    """y = output_curve(Σ (B/F)·input_curve(u)). The signals in between have no unit."""

    label: str
    cascade: Cascade
    scaling: Scaling
    steady: bool
    parameters: int
    variance: float
    """The mean square of the simulation error on the training data."""

    @property
    def A(self) -> Floats:
        return np.ones(1)

    C = D = A

    @property
    def B(self) -> Floats:
        """Starts with nk zeros. With several inputs, B and F have a row each."""
        return stack(list(map(with_delay, self.cascade.b, self.cascade.nk)))

    @property
    def F(self) -> Floats:
        return stack([monic(f) for f in self.cascade.f])

    def input_curve(self, u: ArrayLike) -> Floats:
        """What drives B/F, in the shape of `u`."""
        scaled = self.scaling.inputs(as_inputs(u, len(self.cascade.curves)))
        return np.transpose(self.cascade.curve_outputs(scaled)).reshape(np.shape(u))

    def output_curve(self, x: ArrayLike) -> Floats:
        return self.scaling.output(self.cascade.output(as_inputs(x, 1)[0]))

    def simulate(self, u: ArrayLike) -> Floats:
        """The output for one trial's input (samples, or samples × inputs)."""
        scaled = self.scaling.inputs(as_inputs(u, len(self.cascade.curves)))
        trials = TrialBounds.of([scaled.shape[1]], self.steady)
        return self.scaling.output(self.cascade.simulate(scaled, trials))


class HammersteinWienerSpec(Table):
    """`units` counts a curve's breakpoints or network units, or is a polynomial's degree."""

    structure: Literal["hw"] = "hw"
    nb: NumeratorOrder | tuple[NumeratorOrder, ...] = 2
    nf: Order | tuple[Order, ...] = 2
    nk: InputDelay | tuple[InputDelay, ...] = 1
    input_curve: NamedCurve = "piecewise_linear"
    output_curve: NamedCurve = "piecewise_linear"
    units: int | None = Field(default=None, ge=1, le=100)

    @property
    def label(self) -> str:
        curves = dict.fromkeys((self.input_curve, self.output_curve))
        return f"HW [{self.nb} {self.nf} {self.nk}] {' → '.join(curves).replace('_', ' ')}"

    def fit(self, data: IdentificationData, centre: bool = True) -> HammersteinWienerModel:
        """Minimise Σ(y − ŷ)², first with piecewise-linear curves and then with the named ones.

        The curves have offsets of their own, so the signals are centred whatever `centre` says.
        """
        return self.fit_among(data, {})

    def fit_among(
        self, data: IdentificationData, known: "dict[HammersteinWienerSpec, HammersteinWienerModel]"
    ) -> HammersteinWienerModel:
        """`fit`, as one of many to the same data. They share their low-order fits in `known`."""
        orders, scaled, scaling = self._prepared(data)
        best = fitting.best_start(scaled, orders, self._kinds)
        found = []
        for _ in range(_MOST_ROUNDS):
            before = best.error(scaled)
            start = fitting.with_curve_kinds(scaled, best, self._kinds, self.units)
            found.append(best := fitting.refine(scaled, start, 1e-4, 40))
            if abs(best.error(scaled) - before) < 0.05 * before:
                break
        if (lower := self._lower(orders)) is not None:
            # Starting from a lower order ensures that the fit is at least as good as that one.
            if lower not in known:
                known[lower] = lower.fit(data)
            found.append(self.extend(data, known[lower]).cascade)
        return self._model(min(found, key=lambda cascade: cascade.error(scaled)), scaled, scaling)

    def extend(
        self, data: IdentificationData, smaller: HammersteinWienerModel, iterations: int = 30
    ) -> HammersteinWienerModel:
        """A quick fit for searches. It starts from `smaller`, whose orders must be no higher."""
        orders, scaled, scaling = self._prepared(data)
        found = fitting.refine(scaled, smaller.cascade.padded(orders), 1e-3, iterations)
        return self._model(found, scaled, scaling)

    @property
    def _kinds(self) -> tuple[CurveKind, CurveKind]:
        return self.input_curve, self.output_curve

    def _prepared(self, data: IdentificationData) -> tuple[Orders, IdentificationData, Scaling]:
        orders = expand_orders(len(data.u), nb=self.nb, nf=self.nf, nk=self.nk)
        data.require(2 * orders.parameters + 10, orders.longest_lag)
        return orders, *data.scaled(centre=True)

    def _lower(self, orders: Orders) -> "HammersteinWienerSpec | None":
        if max(*orders.nb, *orders.nf) <= _LOW_ORDER:
            return None
        nb, nf = (tuple(min(n, _LOW_ORDER) for n in order) for order in (orders.nb, orders.nf))
        return self.model_copy(update={"nb": nb, "nf": nf})

    def _model(
        self, cascade: Cascade, scaled: IdentificationData, scaling: Scaling
    ) -> HammersteinWienerModel:
        # Each input curve's gain and offset could as well belong to the blocks after it.
        parameters = len(cascade.theta) - 2 * len(cascade.curves) - 1
        variance = cascade.error(scaled) / len(scaled.y) * scaling.output_scale**2
        return HammersteinWienerModel(
            self.label, cascade, scaling, scaled.trials.steady, parameters, variance
        )
