"""What a session's contractions are held against: rest, and the maximal efforts."""

import re
from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats, in_blocks
from processing.measures.detection import force_level, resting_level
from processing.measures.findings import Findings
from processing.measures.signals import EmgSignals, ForceSignal
from processing.physiology.strength import highest_hold

_UNCALIBRATED = re.compile(r"[mµμu]?v|volts?|counts?|adc|bits?|lsb|raw|a\.?u\.?|k?ohms?|k?ω")
_NEAR_ZERO = 0.2
_BLOCK_S, _OPPOSED = 0.25, -0.3


@dataclass(frozen=True)
class ForceReference:
    direction: int
    """−1 if the recorded signal falls in a grip. Everything else here is after turning it round."""
    calibrated: bool
    lowest: float
    """The lowest resting level of any trial."""
    range: float
    mvc: float | None

    def rest_in(self, force: ForceSignal) -> float:
        """The trial's own resting level, unless other trials show that it has no rest."""
        level = force_level(force)
        own = resting_level(level)
        never_rests = own - self.lowest > max((level.max() - self.lowest) / 2, self.range / 10)
        return self.lowest if never_rests else own


def is_calibrated(unit: str) -> bool:
    """A unit that is not stated is taken to be proportional to force."""
    return _UNCALIBRATED.fullmatch(unit.strip().casefold().replace("\u03bc", "u")) is None


def plain_direction(force: Floats) -> int | None:
    """1 or −1 for a force that clearly goes one way from zero."""
    low, high = np.nanquantile(force, (0.01, 0.99))
    return 1 if abs(low) <= _NEAR_ZERO * high else -1 if abs(high) <= -_NEAR_ZERO * low else None


def direction_by_emg(force: Floats, emg: EmgSignals) -> int:
    """−1 if the force is low where the EMG is high."""
    loudness = emg.envelopes(_BLOCK_S).mean(axis=1)
    frames = in_blocks(force, len(force) // len(loudness)).mean(axis=1)[: len(loudness)]
    a, b = (x[np.isfinite(frames)] for x in (frames, loudness))
    opposed = len(a) > 1 and np.cov(a, b)[0, 1] < _OPPOSED * a.std() * b.std()
    return -1 if opposed else 1


def force_maximum(force: ForceSignal, findings: Findings) -> float:
    """The highest mean over 0.5 s of a maximal effort, or 0 if a finding voids it."""
    recorded = np.where(force.lost, np.nan, force.samples)
    return 0.0 if findings.voids_force else highest_hold(recorded, force.rate_hz)


def emg_maxima(emg: EmgSignals, findings: Findings) -> Floats:
    """Each sensor's highest RMS over 0.5 s of a maximal effort, or NaN if a finding voids it.

    A shorter window would overstate the maximum, since it picks out the peaks of the noise.
    """
    squares = np.where(emg.lost, np.nan, emg.filtered**2)
    maxima = np.sqrt([highest_hold(own, emg.rate_hz) for own in squares.T])
    voided = findings.voided_sensors | (emg.lost.mean(axis=0) > 0.25)
    return np.where(voided | (np.ptp(emg.unfiltered, axis=0) == 0) | (maxima == 0), np.nan, maxima)
