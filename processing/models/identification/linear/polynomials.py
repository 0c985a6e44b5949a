"""The general linear structure A·y = Σ (B/F)·u + (C/D)·e, and its prediction error.

Orders and delays follow Ljung, System Identification: Theory for the User.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgeev

from processing.core.arrays import Floats, consecutive_slices
from processing.models.identification.data import LARGEST_POLE, ONE, IdentificationData
from processing.models.identification.kernels import roots_within, with_roots_inside
from processing.models.identification.levenberg_marquardt import Evaluation


def monic(tail: Floats) -> Floats:
    return np.concatenate((ONE, tail)) if len(tail) else ONE


def with_delay(b: Floats, nk: int) -> Floats:
    return np.concatenate((np.zeros(nk), b))


def resized(coefficients: Floats, length: int) -> Floats:
    return np.concatenate((coefficients, np.zeros(length)))[:length]


def is_stable(tail: Floats, radius: float = LARGEST_POLE) -> bool:
    return len(tail) == 0 or roots_within(tail, radius)


def stabilised(tail: Floats, radius: float = LARGEST_POLE) -> Floats:
    """Mirror roots into the unit circle, which keeps the response's shape, then into `radius`."""
    if is_stable(tail, radius):
        return tail
    companion = np.eye(len(tail), k=-1)
    companion[0] = -tail
    real, imaginary, *_ = dgeev(companion, compute_vl=False, compute_vr=False)
    tail = with_roots_inside(real, imaginary, radius)
    shrink = 1e-5
    while not is_stable(tail, radius):  # moved out again by rounding
        tail = tail * (1 - shrink) ** np.arange(1, len(tail) + 1)
        shrink = min(2 * shrink, 0.5)
    return tail


@dataclass(frozen=True)
class Coefficients:
    """Each polynomial without its leading 1 or its delay. `b` and `f` have one for each input."""

    a: Floats
    b: list[Floats]
    f: list[Floats]
    c: Floats
    d: Floats


@dataclass(frozen=True)
class Orders:
    nb: tuple[int, ...]
    nf: tuple[int, ...]
    nk: tuple[int, ...]
    na: int = 0
    nc: int = 0
    nd: int = 0

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return (self.na, *self.nb, *self.nf, self.nc, self.nd)

    @cached_property
    def _slices(self) -> list[slice]:
        return consecutive_slices(self.sizes)

    @property
    def parameters(self) -> int:
        return sum(self.sizes)

    @property
    def longest_lag(self) -> int:
        return max(self.na, *(nk + nb - 1 for nb, nk in zip(self.nb, self.nk, strict=True)))

    @property
    def denominators(self) -> list[slice]:
        """Where A and each F lie in a parameter vector."""
        return [self._slices[0], *self._slices[1 + len(self.nb) : -2]]

    def as_arx(self) -> "Orders":
        """The ARX orders whose A replaces every F."""
        return Orders(self.nb, (0,) * len(self.nb), self.nk, na=max(self.nf))

    def as_oe(self) -> "Orders":
        """The OE orders whose every F replaces A."""
        return Orders(self.nb, (self.na,) * len(self.nb), self.nk)

    def split(self, theta: Floats) -> Coefficients:
        """Views of a parameter vector, or of the rows of a Jacobian."""
        a, *rest, c, d = (theta[part] for part in self._slices)
        return Coefficients(a, rest[: len(self.nb)], rest[len(self.nb) :], c, d)

    def join(self, given: Coefficients, radius: float) -> Floats:
        """A stable parameter vector from polynomials of any order, cut or padded to these."""
        parts = (given.a, *given.b, *given.f, given.c, given.d)
        theta = np.concatenate([resized(*pair) for pair in zip(parts, self.sizes, strict=True)])
        views = self.split(theta)
        for tail in (views.a, *views.f):
            tail[:] = stabilised(tail, radius)
        views.c[:] = stabilised(views.c)
        return theta


def prediction_error(data: IdentificationData, orders: Orders, theta: Floats) -> Evaluation | None:
    """e = (D/C)·(A·y − Σ (B/F)·u), and its analytic Jacobian. A and F must be stable."""
    p = orders.split(theta)
    if not is_stable(p.c):
        return None
    trials, c, d = data.trials, monic(p.c), monic(p.d)
    denominators = [monic(f) for f in p.f]
    responses = [
        trials.filter(with_delay(b, nk), f, u)
        for b, nk, f, u in zip(p.b, orders.nk, denominators, data.u, strict=True)
    ]
    disturbance = trials.filter(monic(p.a), ONE, data.y) - sum(responses[1:], responses[0])
    error = trials.filter(d, c, disturbance)

    def jacobian() -> Floats:
        result = np.empty((len(theta), len(error)))
        rows = orders.split(result)
        for i, f in enumerate(denominators):
            cf = np.convolve(c, f)
            trials.fill_lags(rows.b[i], trials.filter(d, cf, data.u[i]), orders.nk[i], -1.0)
            if orders.nf[i]:
                trials.fill_lags(rows.f[i], trials.filter(d, cf, responses[i]), 1)
        if orders.na:
            trials.fill_lags(rows.a, trials.filter(d, c, data.y), 1)
        if orders.nc:
            trials.fill_lags(rows.c, trials.filter(ONE, c, error), 1, -1.0)
        if orders.nd:
            trials.fill_lags(rows.d, trials.filter(ONE, c, disturbance), 1)
        return result

    return error, jacobian
