"""The Bayesian envelope of Sanger, Bayesian Filtering of Myoelectric Signals (2007)."""

from typing import Literal

import numpy as np
from pydantic import Field

from processing.conditioning.resampling import decimate
from processing.core.arrays import Floats
from processing.core.runtime.compiled import compiled
from protocols.base.toml_files import Table

Likelihood = Literal["half_gaussian", "exponential"]
_HEADROOM = 1.25


class BayesEnvelope(Table):
    """`alpha` (drift) and `beta` (jumps) are rates a second, so they mean the same at any rate."""

    kind: Literal["bayes"] = "bayes"
    likelihood: Likelihood = "half_gaussian"
    alpha: float = Field(default=1e-4, gt=0)
    beta: float = Field(default=1e-24, ge=1e-200, le=1)
    levels: int = Field(default=50, ge=5, le=1000)

    def apply(self, rectified: Floats, rate_hz: float) -> Floats:
        """The levels reach a little above the strongest quarter of a second."""
        power = 2 if self.likelihood == "half_gaussian" else 1
        top: float = _HEADROOM * decimate(rectified**power, rate_hz, 4.0).max() ** (1 / power)
        if top == 0:
            return np.zeros_like(rectified)
        alpha, beta = min(self.alpha / rate_hz, 0.5), self.beta / (self.levels * rate_hz)
        return top * bayes_filter(rectified / top, alpha, beta, self.levels, self.likelihood)


def bayes_filter(
    rectified: Floats, alpha: float, beta: float, levels: int, likelihood: Likelihood
) -> Floats:
    """The most probable drive at each sample, among 1/levels … 1. α and β are per sample."""
    x = np.arange(1, levels + 1) / levels
    # Both likelihoods are exp(−evidence·slope)/x, up to a constant.
    half_gaussian = likelihood == "half_gaussian"
    statistic, slope = (rectified**2 / 2, 1 / x**2) if half_gaussian else (rectified, 1 / x)
    posterior, amplitude = np.full(levels, 1 / levels), np.empty(len(rectified))
    for start in range(0, len(rectified), 1024):
        block = slice(start, start + 1024)
        # Taken relative to the top level, a spike cannot round every level to zero. The floor
        # keeps products out of the denormal range, where arithmetic is many times slower.
        exponent = np.multiply.outer(statistic[block], slope[-1] - slope)
        np.exp(np.maximum(exponent, -230.0, out=exponent), out=exponent)
        _recurse(exponent, 1 / x, alpha, beta, posterior, amplitude[block])
    return amplitude


@compiled
def _recurse(
    likelihood: Floats, gain: Floats, alpha: float, beta: float, p: Floats, amplitude: Floats
) -> None:
    levels = len(p)
    padded = np.empty(levels + 2)
    for t in range(len(amplitude)):
        padded[0], padded[-1] = p[0], p[-1]
        for k in range(levels):
            padded[k + 1] = p[k]
        total = 0.0
        for k in range(levels):
            diffused = alpha * (padded[k] + padded[k + 2]) + (1 - 2 * alpha) * padded[k + 1]
            p[k] = (beta + (1 - beta) * diffused) * likelihood[t, k] * gain[k]
            total += p[k]
        peak, highest = 0, 0.0
        for k in range(levels):
            if p[k] > highest:
                peak, highest = k, p[k]
        for k in range(levels):
            p[k] *= 1 / total
        shift = 0.0
        if 0 < peak < levels - 1:
            shift = (p[peak - 1] - p[peak + 1]) / (2 * (p[peak - 1] - 2 * p[peak] + p[peak + 1]))
        amplitude[t] = (peak + 1 + shift) / levels
