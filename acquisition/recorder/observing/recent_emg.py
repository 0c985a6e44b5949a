"""Each sensor's noise and spectrum, from the hops that the signal checks have measured."""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from acquisition.ipc import LiveSpectrum
from processing.core.arrays import Floats
from processing.quality import Hop
from processing.quality.spectrum import Spectrum

_SPECTRUM_HOPS, _QUIET_HOPS = 8, 20
_LEAST_POWER = 1e-30


class RecentEmg:
    """The recorder's thread calls `add`. A spectrum is computed on the thread that asks for it."""

    def __init__(self, rate_hz: float, unit: str) -> None:
        self._rate_hz, self.unit = rate_hz, unit
        self.noise: tuple[float | None, ...] = ()
        self._activities: deque[Floats] = deque(maxlen=_QUIET_HOPS)
        self._latest: tuple[int, tuple[Floats, ...]] = 0, ()
        self._spectrum: LiveSpectrum | None = None

    def add(self, hop: Hop, at_rest: Floats) -> None:
        """The noise is the level that the noise warning goes by.

        Until a rest has been seen, it is that of the quietest hop of the last five seconds.
        """
        self._activities.append(hop.activity)
        noise = np.where(np.isnan(at_rest), np.min(self._activities, axis=0), at_rest)
        self.noise = tuple(level if math.isfinite(level) else None for level in noise.tolist())
        serial, hops = self._latest
        self._latest = serial + 1, (*hops, hop.emg)[-_SPECTRUM_HOPS:]

    def spectrum(self, after: int) -> LiveSpectrum | None:
        """Welch's estimate over the last 2 s: the mean periodogram of half seconds that overlap."""
        (serial, hops), made = self._latest, self._spectrum
        if serial <= after or len(hops) < 2:
            return None
        if made is None or made.serial != serial:
            parts = [Spectrum.of(np.concatenate(pair), self._rate_hz) for pair in pairwise(hops)]
            step_hz = self._rate_hz / (2 * len(hops[0]))
            density = np.mean([part.power for part in parts], axis=0) / step_hz
            decibels = 10 * np.log10(np.maximum(density, _LEAST_POWER))
            made = self._spectrum = LiveSpectrum.of(serial, step_hz, self.unit, decibels)
        return made
