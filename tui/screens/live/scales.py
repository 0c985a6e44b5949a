"""How much of the live signals fits on the screen: by itself, or as the operator has set it."""

import numpy as np

from acquisition.ipc import Bins
from tui.widgets.braille import round_up
from tui.widgets.gauge import min_full_scale

_SHRINK_AFTER_BINS = 1500
_MIN_SCALE_MV = 0.1
_MOST_STEPS = 12
_DECIBEL_STEP = 10


class EmgScale:
    """All sensors share one scale: the upper quartile, so one faulty sensor cannot set it."""

    def __init__(self, unit: str, sensors: int, *, envelope: bool) -> None:
        self._least = _MIN_SCALE_MV / (5 if envelope else 1) if unit == "mV" else 0.0
        self._envelope = envelope
        self._automatic, self._grown_at = self._least, 0
        self._manual: float | None = None
        self._steps = 0
        self._centres = np.zeros(sensors)

    @property
    def size(self) -> float:
        return self._manual or self._automatic or 1.0

    @property
    def manual(self) -> bool:
        return self._manual is not None

    def limits(self, sensor: int) -> tuple[float, float]:
        if self._envelope:
            return 0.0, self.size
        return self._centres[sensor] - self.size, self._centres[sensor] + self.size

    def zoom(self, by: int) -> None:
        """One step of 1, 2, 5, 10 in or out. With 0, it is automatic again."""
        if not by:
            self._manual, self._steps = None, 0
        elif abs(self._steps + by) <= _MOST_STEPS:
            self._manual = round_up(self.size * (0.39 if by > 0 else 1.5))
            self._steps += by

    def fit(self, shown: Bins, latest: Bins, now: int) -> None:
        """It grows at once, but shrinks only when it has long been too large."""
        known = np.isfinite(latest).any(axis=(0, 1))
        if not known.any():
            return
        least, greatest = shown[:, 0, known], shown[:, 1, known]
        sizes = np.fmax.reduce(greatest if self._envelope else (greatest - least) / 2)
        wanted = max(round_up(float(np.quantile(sizes, 0.75, method="lower"))), self._least)
        if wanted >= self._automatic or now - self._grown_at > _SHRINK_AFTER_BINS:
            self._automatic, self._grown_at = wanted, now
        centres = np.nanmean(latest[:, :, known], axis=(0, 1))
        moved = np.abs(centres - self._centres[known]) > 0.3 * self.size
        self._centres[known] = np.where(moved, centres, self._centres[known])


class SpectrumScale:
    """The top of the spectrum, in dB. It follows the highest peak, unless it was set by hand."""

    def __init__(self) -> None:
        self.top, self.manual = 0.0, False
        self._grown_at: int | None = None

    def zoom(self, by: int) -> None:
        self.top, self.manual = self.top - by * _DECIBEL_STEP, bool(by)
        self._grown_at = None

    def fit(self, peak: float, now: int) -> None:
        if self.manual or not np.isfinite(peak):
            return
        wanted = _DECIBEL_STEP * float(np.ceil(peak / _DECIBEL_STEP))
        if (
            self._grown_at is None
            or wanted >= self.top
            or now - self._grown_at > _SHRINK_AFTER_BINS
        ):
            self.top, self._grown_at = wanted, now


class ForceScale:
    """Up to 110 % MVC once there is an MVC, and else to a round value that only grows."""

    def __init__(self, unit: str) -> None:
        self.unit = unit
        self.low = self.high = 0.0

    def fit(self, shown: Bins, latest: Bins, mvc: float | None) -> None:
        if not np.isfinite(latest).any():
            return
        least, greatest = float(np.nanmin(shown)), float(np.nanmax(shown))
        if mvc and np.nanmax(latest) <= 1.1 * mvc:
            self.high = 1.1 * mvc
        elif greatest > self.high:
            self.high = round_up(max(greatest, min_full_scale(self.unit)))
        self.low = -round_up(-least) if least < -0.1 * self.high else 0.0
