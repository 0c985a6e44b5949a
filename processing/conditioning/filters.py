"""IIR filters, as second-order sections run forwards and backwards so that nothing is delayed."""

from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator
from scipy import signal

from processing.core.arrays import Floats
from protocols.base.errors import GriplineError
from protocols.base.toml_files import Table

Family = Literal["bessel", "butterworth", "chebyshev1", "chebyshev2"]
_HIGHEST_EDGE = 0.9
"""Of the Nyquist frequency."""
_RIPPLE_DB, _STOP_DB = 0.5, 40.0


class BandPass(Table):
    """The edges are the −3 dB points, whatever the family."""

    family: Family = "butterworth"
    low_hz: PositiveFloat = 5.0
    high_hz: PositiveFloat = 500.0
    order: int = Field(default=4, ge=1, le=12)

    @model_validator(mode="after")
    def _edges_in_order(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise ValueError("low_hz must be below high_hz")
        return self

    def upper_edge_hz(self, rate_hz: float) -> float:
        return min(self.high_hz, _HIGHEST_EDGE * rate_hz / 2)

    def sections(self, rate_hz: float) -> Floats:
        high_hz = self.upper_edge_hz(rate_hz)
        if self.low_hz >= high_hz:
            raise GriplineError(
                f"A band from {self.low_hz:g} Hz does not exist at a rate of {rate_hz:g} Hz. "
                "Lower band_pass.low_hz in the recipe."
            )
        return band_pass_sections(self.family, self.order, self.low_hz, high_hz, rate_hz)

    def apply(self, x: Floats, rate_hz: float) -> Floats:
        return zero_phase(self.sections(rate_hz), x, round(3 * rate_hz / self.low_hz))


def zero_phase(sections: Floats, x: Floats, padding: int) -> Floats:
    """Filter forwards and backwards along the first axis, with `padding` mirrored samples.

    SciPy's default, odd padding, would add a step at each end of noisy EMG.
    """
    return np.asarray(
        signal.sosfiltfilt(sections, x, axis=0, padtype="even", padlen=min(padding, len(x) - 1))
    )


def smooth_force(force: Floats, rate_hz: float, pass_hz: float) -> Floats:
    """The papers' Chebyshev II low-pass of one series. It is skipped if the rate is too low."""
    if not can_smooth_force(rate_hz, pass_hz):
        return force
    return zero_phase(_force_low_pass(rate_hz, pass_hz), force, round(20 * rate_hz / pass_hz))


def can_smooth_force(rate_hz: float, pass_hz: float) -> bool:
    return 1.2 * pass_hz < _HIGHEST_EDGE * rate_hz / 2


@lru_cache
def _force_low_pass(rate_hz: float, pass_hz: float) -> Floats:
    order, edge = signal.cheb2ord(pass_hz, 1.2 * pass_hz, _RIPPLE_DB, _STOP_DB, fs=rate_hz)
    return np.asarray(signal.cheby2(order, _STOP_DB, edge, fs=rate_hz, output="sos"))


@lru_cache
def band_pass_sections(
    family: Family, order: int, low_hz: float, high_hz: float, rate_hz: float
) -> Floats:
    low, high = 2 * rate_hz * np.tan(np.pi * np.array([low_hz, high_hz]) / rate_hz)
    analogue = signal.lp2bp_zpk(*_prototype(family, order), np.sqrt(low * high), high - low)
    return np.asarray(signal.zpk2sos(*signal.bilinear_zpk(*analogue, rate_hz)))


def _prototype(family: Family, order: int) -> tuple[Floats, Floats, float]:
    """An analogue low-pass that is 3 dB down at 1 rad/s.

    The usual Chebyshev prototypes put that frequency at the end of the ripple or the start of the
    stop band, which would give each family a different band.
    """

    def half_power(decibels: float, inverse: bool) -> float:
        epsilon = np.sqrt(10 ** (decibels / 10) - 1)
        return float(np.cosh(np.arccosh(epsilon if inverse else 1 / epsilon) / order))

    match family:
        case "bessel":
            prototype, scale = signal.besselap(order, norm="mag"), 1.0
        case "butterworth":
            prototype, scale = signal.buttap(order), 1.0
        case "chebyshev1":
            prototype, scale = signal.cheb1ap(order, _RIPPLE_DB), 1 / half_power(_RIPPLE_DB, False)
        case "chebyshev2":
            prototype, scale = signal.cheb2ap(order, _STOP_DB), half_power(_STOP_DB, True)
    zeros, poles, gain = signal.lp2lp_zpk(*prototype, scale)
    return zeros, poles, gain
