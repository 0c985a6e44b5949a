"""The force sensor's last raw values: their mean, and whether they have settled."""

import numpy as np

from processing.core.arrays import Floats

_PART_S, _PARTS = 0.5, 3
_OF_READING, _OF_SPAN = 0.01, 0.002


class RecentForce:
    """`span` is how far the raw value moves in a firm grip, if that is known."""

    def __init__(self, rate_hz: float, span: float | None) -> None:
        self._rate_hz, self._span = rate_hz, span or 0.0
        self._kept = _PARTS * max(round(_PART_S * rate_hz), 1)
        self._values: Floats = np.empty(0)

    def add(self, raw: Floats) -> None:
        self._values = np.concatenate([self._values, raw])[-self._kept :]

    def mean(self, seconds: float) -> float | None:
        values = self._values[-max(round(seconds * self._rate_hz), 1) :]
        values = values[np.isfinite(values)]
        return float(values.mean()) if values.size else None

    @property
    def settled(self) -> bool:
        """Whether the means of the last three half seconds agree.

        They must lie within 1 % of the reading. Near zero that is too strict, so 0.2 % of the span
        will do, or the standard deviation of the stillest half second.
        """
        if len(self._values) < self._kept or not np.isfinite(self._values).all():
            return False
        parts = self._values.reshape(_PARTS, -1)
        means = parts.mean(axis=1)
        limits = _OF_READING * abs(means[-1]), _OF_SPAN * self._span, parts.std(axis=1).min()
        return bool(np.ptp(means) <= max(limits))
