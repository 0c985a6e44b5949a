"""A pool of motor units: their recruitment, firing rates and twitches.

After Fuglevand, Winter and Patla, "Models of recruitment and rate coding organization in
motor-unit pools", J Neurophysiol 1993; 70:2470. The constants are chosen for this simulator.
"""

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
    """Units from the smallest (rank r = 0) to the largest (r = 1). Excitation runs from 0 to 1.

    Recruitment threshold: 0.6·30^(r − 1). Twitch size: P = 40^r, in arbitrary units of force.
    Contraction time: T = 90 ms·3^(−r).
    """

    def __init__(self, count: int, rate_hz: float, random: np.random.Generator) -> None:
        rank = np.linspace(0, 1, count)
        self.thresholds = _LAST_THRESHOLD * _THRESHOLD_RANGE ** (rank - 1)
        self.sizes = _TWITCH_RANGE**rank
        self.twitch_times_s = _SLOWEST_TWITCH_S * _TWITCH_TIME_RANGE**-rank
        self._rate_hz = rate_hz
        self._random = random
        self._due = np.zeros(count)

    def rates_hz(self, excitation: Floats | float, units: Integers | slice = slice(None)) -> Floats:
        """Each unit's firing rate: min(8 + 45·(excitation − threshold), 35) Hz, or 0 below it."""
        above = excitation - self.thresholds[units]
        return np.where(
            above >= 0, np.minimum(_FIRST_RATE_HZ + _RATE_GAIN_HZ * above, _PEAK_RATE_HZ), 0.0
        )

    def fire(self, excitation: Floats) -> Firings:
        """The firings during the next chunk, given the excitation at each of its samples.

        Each interval is (1 + 0.15·z) / rate, where z is standard normal and cut at ±3.
        """
        found = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        while (units := np.flatnonzero(self._due < len(excitation))).size:
            samples = self._due[units].astype(np.int64)
            rates = self.rates_hz(excitation[samples], units)
            active = rates > 0
            found.append((units[active], samples[active], rates[active]))
            # Each silent unit is tried again at a random time, so units never start together.
            mean_s = np.where(active, 1 / np.maximum(rates, _FIRST_RATE_HZ), _POLL_S)
            spread = np.clip(self._random.standard_normal(len(units)), -3, 3)
            self._due[units] += mean_s * (1 + _INTERVAL_VARIATION * spread) * self._rate_hz
        self._due -= len(excitation)
        return Firings(*(np.concatenate(column) for column in zip(*found, strict=True)))

    def twitches(self) -> Floats:
        """Units × samples: the force P·(t/T)·exp(1 − t/T) at time t after a firing."""
        age = np.arange(round(TWITCH_S * self._rate_hz)) / self._rate_hz
        ratio = age / self.twitch_times_s[:, None]
        return np.asarray(self.sizes[:, None] * ratio * np.exp(1 - ratio))

    def fusion_gain(self, rates_hz: Floats, units: Integers | slice = slice(None)) -> Floats:
        """The factor on each unit's twitch: twitches add more than linearly, and then saturate.

        With x = max(T·rate, 0.4) and g(x) = (1 − exp(−2x³)) / x, it is g(x) / g(0.4).
        """
        overlap = np.maximum(self.twitch_times_s[units] * rates_hz, 0.4)
        return np.asarray((1 - np.exp(-2 * overlap**3)) / overlap / ((1 - np.exp(-0.128)) / 0.4))

    def steady_force(self, excitation: float) -> float:
        """The mean force at a constant excitation: Σ area·rate·gain. A twitch's area is e·P·T."""
        rates = self.rates_hz(excitation)
        areas = self.sizes * self.twitch_times_s * np.e
        return float(np.sum(areas * rates * self.fusion_gain(rates)))
