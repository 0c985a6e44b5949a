"""A pool of motor units, after Fuglevand, Winter and Patla (J Neurophysiol 1993; 70:2470)."""

from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats, Integers

_LAST_THRESHOLD = 0.6
_THRESHOLD_RANGE, _TWITCH_RANGE = 30.0, 40.0
_SLOWEST_TWITCH_S, _TWITCH_TIME_RANGE = 0.09, 3.0
_FIRST_RATE_HZ, _RATE_GAIN_HZ, _PEAK_RATE_HZ = 8.0, 45.0, 35.0
_INTERVAL_VARIATION = 0.15
_POLL_S = 0.04
TWITCH_S = 0.7


@dataclass(frozen=True)
class Firings:
    """For each firing: the unit, its sample within the chunk, and the unit's rate just then."""

    units: Integers
    samples: Integers
    rates_hz: Floats


class MotorUnitPool:
    """Units from the smallest to the largest. Excitation runs from 0 to 1."""

    def __init__(self, count: int, rate_hz: float, random: np.random.Generator) -> None:
        rank = np.linspace(0, 1, count)
        self.thresholds = _LAST_THRESHOLD * _THRESHOLD_RANGE ** (rank - 1)
        self.sizes = _TWITCH_RANGE**rank
        self.twitch_times_s = _SLOWEST_TWITCH_S * _TWITCH_TIME_RANGE**-rank
        self._rate_hz = rate_hz
        self._random = random
        self._due = np.zeros(count)

    def rates_hz(self, excitation: Floats | float, units: Integers | slice = slice(None)) -> Floats:
        above = excitation - self.thresholds[units]
        return np.where(
            above >= 0, np.minimum(_FIRST_RATE_HZ + _RATE_GAIN_HZ * above, _PEAK_RATE_HZ), 0.0
        )

    def fire(self, excitation: Floats) -> Firings:
        """The firings during the next chunk, given the excitation at each of its samples."""
        found = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        while (units := np.flatnonzero(self._due < len(excitation))).size:
            samples = self._due[units].astype(np.int64)
            rates = self.rates_hz(excitation[samples], units)
            active = rates > 0
            found.append((units[active], samples[active], rates[active]))
            # A silent unit looks again at a time of its own, so that units never start in step.
            mean_s = np.where(active, 1 / np.maximum(rates, _FIRST_RATE_HZ), _POLL_S)
            spread = np.clip(self._random.standard_normal(len(units)), -3, 3)
            self._due[units] += mean_s * (1 + _INTERVAL_VARIATION * spread) * self._rate_hz
        self._due -= len(excitation)
        return Firings(*(np.concatenate(column) for column in zip(*found, strict=True)))

    def twitches(self) -> Floats:
        """Units × samples: P·(t/T)·exp(1 − t/T)."""
        age = np.arange(round(TWITCH_S * self._rate_hz)) / self._rate_hz
        ratio = age / self.twitch_times_s[:, None]
        return np.asarray(self.sizes[:, None] * ratio * np.exp(1 - ratio))

    def fusion_gain(self, rates_hz: Floats, units: Integers | slice = slice(None)) -> Floats:
        """Twitches add more than linearly once they overlap, and then saturate."""
        overlap = np.maximum(self.twitch_times_s[units] * rates_hz, 0.4)
        return np.asarray((1 - np.exp(-2 * overlap**3)) / overlap / ((1 - np.exp(-0.128)) / 0.4))

    def steady_force(self, excitation: float) -> float:
        rates = self.rates_hz(excitation)
        areas = self.sizes * self.twitch_times_s * np.e
        return float(np.sum(areas * rates * self.fusion_gain(rates)))
