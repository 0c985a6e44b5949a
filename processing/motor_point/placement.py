"""Noticing a move of the sensors that nobody logged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import Frames
from processing.motor_point.sources.amplitude import sensor_chances

_LEAST_CHANGE = 0.45
"""Of ln(amplitude), between the sensor that gained the most and the one that lost the most."""
_CLEAR_LEAD = 0.7


@dataclass(frozen=True)
class Move:
    trial: int
    """The first trial after it."""
    leaders: tuple[int, int]
    """The best sensor before it, and after it."""


def find_move(segments: Sequence[Frames], trials: Sequence[int]) -> Move | None:
    """`trials` gives each segment's trial.

    Each trial has a pattern of amplitudes over the array. Where that changes the most, the trials
    before and after are weighed apart, and it was a move if they clearly favour different sensors.
    """
    numbers, owners = list(dict.fromkeys(trials)), np.array(trials)
    if len(numbers) < 2:
        return None
    amplitudes = [np.linalg.norm(one.amplitudes, axis=2) for one in segments]
    patterns = np.log(
        [
            np.concatenate([amplitudes[k] for k in np.flatnonzero(owners == n)]).std(axis=0)
            + 1e-300
            for n in numbers
        ]
    )
    before = np.arange(1, len(numbers))
    changes = np.array(
        [np.ptp(patterns[k:].mean(axis=0) - patterns[:k].mean(axis=0)) for k in before]
    )
    split = int(np.argmax(changes**2 * before * before[::-1]))
    if changes[split] < _LEAST_CHANGE:
        return None
    first = list(trials).index(numbers[split + 1])
    earlier, later = sensor_chances(segments[:first]), sensor_chances(segments[first:])
    leaders = int(earlier.argmax()), int(later.argmax())
    # Each side must favour its own leader over the other side's.
    leads = earlier[leaders[0]] - earlier[leaders[1]], later[leaders[1]] - later[leaders[0]]
    clear = np.mean(leads) > _CLEAR_LEAD and min(leads) > _CLEAR_LEAD / 2
    return Move(numbers[split + 1], leaders) if clear else None
