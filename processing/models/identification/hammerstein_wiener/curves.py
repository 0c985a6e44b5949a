"""The static curves of a Hammerstein-Wiener model.

Each is offset + Σ weight·φ(x), with the functions φ of its basis. A basis may have `fixed`
parameters, which are set once from the data, and `inner` parameters, which a fit may change.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from processing.core.arrays import Floats
from processing.models.identification.levenberg_marquardt import solve_normal

CurveKind = Literal[
    "piecewise_linear",
    "saturation",
    "dead_zone",
    "sigmoid_network",
    "wavelet_network",
    "polynomial",
    "none",
]
_NONE = np.empty(0)


class CurveBasis:
    """A straight line, to which each subclass adds. `units` is its usual number of parts."""

    units = 0
    bends = True
    """Whether the weights after the first are bends, which a fit should keep small."""

    def place(self, x: Floats, y: Floats, units: int) -> tuple[Floats, Floats]:
        """The fixed and the inner parameters that suit samples of a curve."""
        return _NONE, _NONE

    def basis(self, curve: "Curve", x: Floats) -> Floats:
        """φ(x), as functions × samples."""
        return x[None]

    def derivatives(self, curve: "Curve", x: Floats) -> tuple[Floats, Floats]:
        """The curve's slope, and its derivatives by the inner parameters."""
        return np.full(len(x), curve.weights[0]), np.empty((0, len(x)))


class PiecewiseLinear(CurveBasis):
    """A weight for each change of slope, at a breakpoint that may move."""

    units = 10

    def place(self, x: Floats, y: Floats, units: int) -> tuple[Floats, Floats]:
        return _NONE, _knots(x, units + 2)[1:-1]

    def basis(self, curve: "Curve", x: Floats) -> Floats:
        rows = np.empty((1 + len(curve.inner), len(x)))
        rows[0] = x
        np.maximum(x - curve.inner[:, None], 0, out=rows[1:])
        return rows

    def derivatives(self, curve: "Curve", x: Floats) -> tuple[Floats, Floats]:
        by_breakpoint = (x > curve.inner[:, None]) * -curve.weights[1:, None]
        return curve.weights[0] - by_breakpoint.sum(axis=0), by_breakpoint


class Polynomial(CurveBasis):
    """Of degree `units`. Beyond the data its higher powers are held constant, to stay bounded."""

    units = 3

    def place(self, x: Floats, y: Floats, units: int) -> tuple[Floats, Floats]:
        return np.array([x.mean(), 1.2 * np.abs(x - x.mean()).max(), units]), _NONE

    def basis(self, curve: "Curve", x: Floats) -> Floats:
        middle, reach, degree = curve.fixed
        z = np.clip((x - middle) / reach, -1, 1)
        return np.array([x, *(reach**2 * z**power for power in range(2, int(degree) + 1))])

    def derivatives(self, curve: "Curve", x: Floats) -> tuple[Floats, Floats]:
        middle, reach, _ = curve.fixed
        z = (x - middle) / reach
        higher = np.polynomial.Polynomial([0, 0, *curve.weights[1:]]).deriv()(z) * reach
        return curve.weights[0] + higher * (np.abs(z) < 1), np.empty((0, len(x)))


@dataclass(frozen=True)
class Limits(CurveBasis):
    """Saturation follows x between two limits, and a dead zone follows it outside them."""

    inside: bool
    bends = False

    def place(self, x: Floats, y: Floats, units: int) -> tuple[Floats, Floats]:
        """The best pair on a grid: a limit that no sample reaches could never be moved."""
        step = -(-len(x) // 500)
        x, y = x[::step], y[::step] - y[::step].mean()
        pairs = np.quantile(x, np.linspace(0.01, 0.99, 15))[np.array(np.triu_indices(15, 1))]
        curves = self._follow(x, pairs[0, :, None], pairs[1, :, None])
        curves -= curves.mean(axis=1, keepdims=True)
        explained = (curves @ y) ** 2 / ((curves**2).sum(axis=1) + 1e-12)
        return _NONE, pairs[:, explained.argmax()]

    def basis(self, curve: "Curve", x: Floats) -> Floats:
        return self._follow(x, curve.inner[:1], curve.inner[1:])[None]

    def derivatives(self, curve: "Curve", x: Floats) -> tuple[Floats, Floats]:
        beyond = np.array([x < curve.inner[0], x > curve.inner[1]], dtype=float)
        outside, gain = beyond.max(axis=0), curve.weights[0]
        if self.inside:
            return gain * (1 - outside), gain * beyond
        return gain * outside, -gain * beyond

    def _follow(self, x: Floats, low: Floats, high: Floats) -> Floats:
        limited = np.minimum(np.maximum(x, low), high)
        return limited if self.inside else x - limited


@dataclass(frozen=True)
class Network(CurveBasis):
    """A line plus units κ(β·(x − γ)). The inner parameters are every β, then every γ."""

    unit: Callable[[Floats], Floats]
    unit_slope: Callable[[Floats], Floats]
    units = 5

    def place(self, x: Floats, y: Floats, units: int) -> tuple[Floats, Floats]:
        edges = _knots(x, units + 1)
        return _NONE, np.concatenate((1 / np.diff(edges), (edges[:-1] + edges[1:]) / 2))

    def basis(self, curve: "Curve", x: Floats) -> Floats:
        beta, gamma = curve.inner.reshape(2, -1, 1)
        return np.concatenate((x[None], self.unit(beta * (x - gamma))))

    def derivatives(self, curve: "Curve", x: Floats) -> tuple[Floats, Floats]:
        beta, gamma = curve.inner.reshape(2, -1, 1)
        slopes = curve.weights[1:, None] * self.unit_slope(beta * (x - gamma))
        by_x = slopes * beta
        return curve.weights[0] + by_x.sum(axis=0), np.concatenate((slopes * (x - gamma), -by_x))


def _mexican_hat(z: Floats) -> Floats:
    return np.asarray((1 - z**2) * np.exp(-np.minimum(z**2, 400) / 2))


def _mexican_hat_slope(z: Floats) -> Floats:
    return np.asarray(z * (z**2 - 3) * np.exp(-np.minimum(z**2, 400) / 2))


BASES: dict[CurveKind, CurveBasis] = {
    "piecewise_linear": PiecewiseLinear(),
    "saturation": Limits(inside=True),
    "dead_zone": Limits(inside=False),
    "sigmoid_network": Network(np.tanh, lambda z: 1 - np.tanh(z) ** 2),
    "wavelet_network": Network(_mexican_hat, _mexican_hat_slope),
    "polynomial": Polynomial(),
    "none": CurveBasis(),
}


@dataclass(frozen=True, eq=False)
class Curve:
    kind: CurveKind
    fixed: Floats
    offset: float
    weights: Floats
    inner: Floats

    @classmethod
    def through(cls, kind: CurveKind, x: Floats, y: Floats, units: int | None = None) -> Self:
        """A curve of this kind that passes close to these samples."""
        shape = BASES[kind]
        fixed, inner = shape.place(x, y, units or shape.units)
        basis = shape.basis(cls(kind, fixed, 0.0, _NONE, inner), x)
        means = basis.mean(axis=1)
        weights = solve_normal(basis - means[:, None], y - y.mean(), ridge=1e-7)
        return cls(kind, fixed, float(y.mean() - weights @ means), weights, inner)

    @property
    def theta(self) -> Floats:
        return np.concatenate(([self.offset], self.weights, self.inner))

    def with_theta(self, theta: Floats) -> Self:
        inner = 1 + len(self.weights)
        return type(self)(self.kind, self.fixed, theta[0], theta[1:inner], theta[inner:])

    def __call__(self, x: Floats) -> Floats:
        return self.offset + self.weights @ BASES[self.kind].basis(self, x)

    def linearised(self, x: Floats) -> tuple[Floats, Floats]:
        """The slope at each x, and the derivatives by `theta` as parameters × samples."""
        shape = BASES[self.kind]
        slope, by_inner = shape.derivatives(self, x)
        return slope, np.concatenate((np.ones((1, len(x))), shape.basis(self, x), by_inner))


def _knots(x: Floats, count: int) -> Floats:
    """Points across the data, halfway between equal steps and equal shares of the samples."""
    ordered, shares = np.sort(x), np.linspace(0, 1, count)
    even = ordered[0] + shares * max(ordered[-1] - ordered[0], 1e-6)
    return np.asarray((ordered[(shares * (len(x) - 1)).astype(int)] + even) / 2)
