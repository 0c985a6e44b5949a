"""Noticing a move of the sensors that nobody logged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import gaussian_smooth
from processing.core.arrays import Floats
from processing.core.scores import correlation
from processing.motor_point.sources.amplitude import sensor_chances

_LEAST_CHANGE = 0.5
"""Of ln(one sensor's signal / another's). A move by one spacing changes it by about 1."""
_FOLLOWS_FORCE = 0.7
"""Only sensors whose correlation with force is this share of the best one's are compared."""
_LEAST_SHIFT = 0.4
"""Of the chance of being the best sensor, from the one that lost to the one that gained."""


@dataclass(frozen=True)
class Move:
    trial: int
    """The first trial after it."""
    leaders: tuple[int, int]
    """The best sensor before it, and after it."""


def find_move(segments: Sequence[Frames], trials: Sequence[int]) -> Move | None:
    """`trials` gives each segment's trial.

    A sensor's signal is √|cov(power, force)|, in which crosstalk averages out. A move is the place
    between trials at which the ratio of two sensors' signals changes most, if it changes enough and
    the evidence on the motor point shifts the same way. A change of gain shifts no evidence.
    """
    numbers, owners = list(dict.fromkeys(trials)), np.array(trials)
    if len(numbers) < 2:
        return None
    measured = [
        _signals([segments[k] for k in np.flatnonzero(owners == n).tolist()]) for n in numbers
    ]
    signals, correlations = np.array(measured).swapaxes(0, 1)
    best = correlations.mean(axis=0)
    compared = np.flatnonzero(best >= _FOLLOWS_FORCE * best.max())
    patterns, before = np.log(signals[:, compared] + 1e-300), np.arange(1, len(numbers))
    changes = np.array([patterns[k:].mean(axis=0) - patterns[:k].mean(axis=0) for k in before])
    split = int(np.argmax(np.ptp(changes, axis=1) ** 2 * before * before[::-1]))
    if np.ptp(changes[split]) < _LEAST_CHANGE:
        return None
    first = list(trials).index(numbers[split + 1])
    earlier, later = sensor_chances(segments[:first]), sensor_chances(segments[first:])
    lost, gained = int((later - earlier).argmin()), int((later - earlier).argmax())
    change = dict(zip(compared.tolist(), changes[split].tolist(), strict=True))
    shifted = (later - earlier)[gained] - (later - earlier)[lost] > 2 * _LEAST_SHIFT
    agrees = change.get(gained, changes[split].max()) - change.get(lost, changes[split].min())
    return Move(numbers[split + 1], (lost, gained)) if shifted and agrees > _LEAST_CHANGE else None


def _signals(segments: Sequence[Frames]) -> tuple[Floats, Floats]:
    """For each sensor in one trial: its signal, and the size of its correlation with the force."""
    amplitudes = np.concatenate([np.linalg.norm(one.amplitudes, axis=2) for one in segments])
    force = np.concatenate([one.force for one in segments])
    power = gaussian_smooth(amplitudes - amplitudes.min(axis=0), 0.2) ** 2
    signals = np.sqrt(np.abs((force - force.mean()) @ power) / len(force))
    return signals, np.abs([correlation(own, force) for own in power.T])
