"""Each sensor's amplitude beside the force that it led to, frame by frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.alignment import align
from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import delayed, frames_in, gaussian_smooth
from processing.conditioning.weights import mean_amplitudes
from processing.core.arrays import Floats, Integers

_SMOOTHING_S = 0.12
_BLOCK_S = 1.5
_FEWEST_BLOCKS, _MOST_BLOCKS = 10, 100


@dataclass(frozen=True, eq=False)
class Activity:
    """All segments end to end. Each sensor's mean power is 1, so no gain is left in it."""

    power: Floats
    """Frames × sensors, over the whole band."""
    envelope: Floats
    """Frames × sensors: the smoothed square root of the amplitude."""
    force: Floats
    """About 0 at its lowest and 1 at its highest."""

    @property
    def blocks(self) -> Integers:
        """The block of each frame. Blocks are long enough for their errors to be unrelated."""
        frames = len(self.force)
        count = np.clip(frames // frames_in(_BLOCK_S), _FEWEST_BLOCKS, _MOST_BLOCKS)
        return np.asarray(np.arange(frames) * count // frames)

    def block_sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.blocks, prepend=-1)))


def activity_of(segments: Sequence[Frames], floor: Floats | float = 0.0) -> Activity:
    """`floor` is the least amplitude that each sensor's converter can tell from silence."""
    alignment = align(segments, mean_amplitudes(segments))
    powers = [
        np.maximum(delayed(np.sum(one.amplitudes**2, axis=2), alignment.delay_frames), floor**2)
        for one in segments
    ]
    usual = np.concatenate(powers).mean(axis=0)
    powers = [power / np.where(usual > 0, usual, 1) + 1e-9 for power in powers]
    force = alignment.direction * np.concatenate([one.force for one in segments])
    low, high = np.quantile(force, (0.02, 0.98))
    return Activity(
        power=np.concatenate(powers),
        envelope=np.concatenate([gaussian_smooth(power**0.25, _SMOOTHING_S) for power in powers]),
        force=(force - low) / ((high - low) or np.ptp(force) or 1.0),
    )
