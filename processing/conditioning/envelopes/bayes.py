"""The Bayesian envelope of Sanger, Bayesian filtering of myoelectric signals, 2007."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.ndimage import median_filter

from processing.conditioning.resampling import decimate
from processing.core.arrays import Floats
from processing.core.runtime.compiled import compiled
from protocols.base.toml_files import Table

Likelihood = Literal["half_gaussian", "exponential"]
_HEADROOM = 1.25
_MOST_OVER_LASTING = 3.0


class BayesEnvelope(Table):
    """`alpha` (diffusion) and `beta` (jumps) are per second, so they suit any sampling rate."""

    kind: Literal["bayes"] = "bayes"
    likelihood: Likelihood = "half_gaussian"
    alpha: float = Field(default=1e-4, gt=0)
    beta: float = Field(default=1e-24, ge=1e-200, le=1)
    levels: int = Field(default=50, ge=5, le=1000)

    def top_level(self, series: Iterable[tuple[Floats, float]]) -> float:
        """The highest level for rectified training series, each given with its rate.

        It is 1.25 × their largest 0.25 s. A brief burst would leave few levels for the rest, so it
        is at most 3 × the largest amplitude that lasts over half a second.
        """
        quarters = [self._quarter_seconds(*one) for one in series]
        top = _HEADROOM * max(one.max() for one in quarters)
        lasting = max(median_filter(one, 5, mode="mirror").max() for one in quarters)
        return float(min(top, _MOST_OVER_LASTING * lasting) or top)

    def apply(self, rectified: Floats, rate_hz: float, top: float | None = None) -> Floats:
        """The envelope of one series, in its unit, with `top` as the highest level.

        Without `top` it is 1.25 × the series' own largest 0.25 s, as gripline 0.1.0's models need.
        """
        if top is None:
            top = _HEADROOM * float(self._quarter_seconds(rectified, rate_hz).max())
        if top == 0:
            return np.zeros_like(rectified)
        alpha, beta = min(self.alpha / rate_hz, 0.5), self.beta / (self.levels * rate_hz)
        return top * bayes_filter(rectified / top, alpha, beta, self.levels, self.likelihood)

    def _quarter_seconds(self, rectified: Floats, rate_hz: float) -> Floats:
        power = 2 if self.likelihood == "half_gaussian" else 1
        return np.asarray(decimate(rectified**power, rate_hz, 4.0) ** (1 / power))


def bayes_filter(
    rectified: Floats, alpha: float, beta: float, levels: int, likelihood: Likelihood
) -> Floats:
    """The most probable amplitude x, from 1/levels to 1, at each sample e of a scaled series.

    Each sample updates the distribution p over the levels. α and β are per sample.

    1. Diffusion: p(x) ← α·p(x − ε) + (1 − 2α)·p(x) + α·p(x + ε), with ε = 1/levels.
    2. Jumps: p ← β + (1 − β)·p.
    3. p is multiplied by exp(−e²/2x²)/x (half-Gaussian) or exp(−e/x)/x, and normalised.

    The result is the peak of p, refined by a parabola (Sanger, J Neurophysiol 97, 2007).
    """
    x = np.arange(1, levels + 1) / levels
    # Both likelihoods are exp(−statistic·slope)/x, up to a constant.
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
