"""Force from EMG as it arrives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.conditioning.smoothing import frames_in
from processing.core.arrays import Flags, Floats
from processing.models.ensemble import Estimated, ModelStream

_RECOVERY_S = 1.0
"""The model remembers its peak for this long, so wild EMG spoils the force even after it ends."""


@dataclass(frozen=True, eq=False)
class Frame:
    """The estimate for 20 ms. It is known from the EMG before `sample`."""

    sample: int
    """The frame's first sample, counted from 0."""
    force: float | None
    """None where there is no EMG to go by."""
    flags: tuple[str, ...]
    """Why the force is doubtful, if it is: `no_emg`, `out_of_range` or `failed:SENSOR`."""
    amplitudes: Floats
    """Each sensor's latest amplitude over its mean in training; NaN if it has no signal."""


class Stream:
    """A causal model's running estimate. `Model.stream` makes one.

    Attributes
    ----------
    flags
        Why the latest force is doubtful: `no_emg`, `out_of_range` or `failed:SENSOR`. It is empty
        while all is well.
    """

    def __init__(
        self, stream: ModelStream, sensors: Sequence[str], checked: Callable[[ArrayLike], Floats]
    ) -> None:
        self._stream, self._sensors, self._checked = stream, sensors, checked
        self._samples = 0
        self._was_outside = np.zeros(frames_in(_RECOVERY_S), bool)
        self.flags: tuple[str, ...] = ("no_emg",)

    def __repr__(self) -> str:
        state = ", ".join(self.flags) or "sound"
        return f"<Stream of force after {self._samples:,} samples: {state}>"

    def push(self, block: ArrayLike) -> Floats:
        """The force at each sample of the next block. Any split into blocks gives `predict`.

        Parameters
        ----------
        block
            Samples × sensors, of any length, in the model's `emg_unit`. NaN marks a lost sample.
        """
        return self._advance(block)[0].force

    def push_frames(self, block: ArrayLike) -> list[Frame]:
        """Like `push`, but it gives each 20 ms frame that begins in the block."""
        first, (estimated, outside) = self._samples, self._advance(block)
        forces = estimated.force[estimated.starts - first].tolist()
        return [
            Frame(
                sample,
                None if np.isnan(force) else force,
                self._flags(estimated, outside, index),
                estimated.frames.amplitudes[index],
            )
            for index, (sample, force) in enumerate(
                zip(estimated.starts.tolist(), forces, strict=True)
            )
        ]

    def _advance(self, block: ArrayLike) -> tuple[Estimated, Flags]:
        """With the estimates comes, for each frame, whether it or a recent one is out of range."""
        estimated = self._stream.push(self._checked(block))
        self._samples += len(estimated.force)
        known = np.concatenate((self._was_outside, estimated.frames.outside.any(axis=1)))
        kept, counts = len(self._was_outside), np.cumsum([0, *known])
        self._was_outside, outside = known[-kept:].copy(), counts[kept + 1 :] > counts[: -kept - 1]
        if len(estimated.starts):
            self.flags = self._flags(estimated, outside, -1)
        return estimated, outside

    def _flags(self, estimated: Estimated, outside: Flags, index: int) -> tuple[str, ...]:
        frames = estimated.frames
        states = {"no_emg": frames.no_emg[index], "out_of_range": outside[index]}
        failed = (
            f"failed:{self._sensors[k]}" for k in np.flatnonzero(frames.failed[index]).tolist()
        )
        return (*(flag for flag, raised in states.items() if raised), *failed)
