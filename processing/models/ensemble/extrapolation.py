"""What the model does beyond the amplitudes of its training, and how unsure it is there.

Force is a share of its range in training. The rules are gripline's own.
"""

from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats

_REST_VARIES = 0.8
"""A factor on the root amplitude. The level at rest may differ by this much between trials."""
_GAIN_DRIFT = 0.09
"""Of the root amplitude. Errors within one training trial cannot show such a change."""
NEAR_ZERO = 0.05


@dataclass(frozen=True)
class Extrapolation:
    """`low` and `high` are pooled root amplitudes, between which force went through its range."""

    low: float
    high: float
    depth: float
    """How far the estimate may go below the lowest force in training."""

    def lowered(self, shares: Floats, root: Floats, clipped: bool) -> Floats:
        """A weak grip that is held looks like rest, and the members are `clipped` at rest.

        If the EMG later falls well below that level, it was not rest, and the force falls too.
        """
        if clipped:
            below = np.maximum(self.low - root / _REST_VARIES, 0) / (self.high - self.low)
            shares = np.maximum(shares, 0) - below
        return np.maximum(shares, -self.depth)

    def margins(self, root: Floats, usual: Floats) -> Floats:
        """Half the band's width: at least the effect of a drift in gain, and more out of range."""
        span = self.high - self.low
        beyond = np.maximum(self.low - root, 0) + np.maximum(root - self.high, 0)
        return np.asarray(np.maximum(usual, _GAIN_DRIFT * root / span) + beyond / span)


def learn_extrapolation(root: Floats, zero: float, has_rest: bool) -> Extrapolation:
    """`zero` is the share at which the force sensor reads 0. No estimate goes down through it."""
    low, high = np.quantile(root, (0.02, 0.98)).tolist()
    depth = -zero if zero < -NEAR_ZERO else np.inf
    if has_rest and abs(zero) <= NEAR_ZERO:
        depth = 0.0
    return Extrapolation(low, max(high, low / _REST_VARIES), depth)
