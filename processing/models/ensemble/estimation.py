"""A fitted model at work: from frames of EMG to force, with what each estimate rests on."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from processing.conditioning.frames import Measured
from processing.conditioning.smoothing import Past, delayed, frames_in
from processing.core.arrays import Flags, Floats, Integers, runs
from processing.core.gaps import LONGEST_BRIDGE_S
from processing.models.ensemble.fitted import FittedModel

_USUAL_SHARES = (-0.75, 1.75)
"""An estimate beyond these shares of the training range is out of range, whatever the EMG."""
_OFFSET_DRIFT = 0.2
"""By this share of its mean, an envelope may sink below its floor and still be at rest."""
_ACTIVE = 0.5
"""A muscle above this share of its mean amplitude cannot be silent 60 ms later."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """Consecutive frames. `failed`, `outside` and `amplitudes` are frames × sensors."""

    shares: Floats
    """The force as a share of its range in training. NaN where there is no EMG to go by."""
    root: Floats
    """The pooled root amplitude that it came from."""
    no_emg: Flags
    """No sensor gave a signal in the latest frame. After a short gap there is still a force."""
    stuck: Flags
    """Some sensor is recorded, but has been flat for long."""
    failed: Flags
    """Missing or flat, or else replaced by what the other sensors imply."""
    outside: Flags
    """Far outside the range seen in training, and used as it is."""
    amplitudes: Floats
    """The latest amplitude, over its mean in training. NaN for a sensor with no signal."""

    @classmethod
    def blank(cls, frames: int, sensors: int) -> Self:
        shape = (frames, sensors)
        return cls(
            shares=np.full(frames, np.nan),
            root=np.zeros(frames),
            no_emg=np.ones(frames, dtype=bool),
            stuck=np.zeros(frames, dtype=bool),
            failed=np.zeros(shape, dtype=bool),
            outside=np.zeros(shape, dtype=bool),
            amplitudes=np.full(shape, np.nan),
        )

    def __getitem__(self, span: slice) -> Self:
        return type(self)(*(getattr(self, one.name)[span] for one in fields(self)))

    def then(self, later: Self) -> Self:
        names = [one.name for one in fields(self)]
        return type(self)(*(np.concatenate((getattr(self, n), getattr(later, n))) for n in names))


class FrameEstimator:
    """A causal model takes its frames in any blocks. Another must be given all of them at once."""

    def __init__(self, model: FittedModel) -> None:
        self._model, self._past = model, Past()
        self._longest = frames_in(LONGEST_BRIDGE_S)
        self._silent_for = np.full(model.sensors, self._longest + 1)
        self._earlier = np.zeros((self._longest + 1, model.sensors))

    def push(self, measured: Measured) -> Estimates:
        """An estimate for each frame. A causal one is for the frame that follows it."""
        model = self._model
        heard = measured.recorded & ~(measured.flat & ~model.pooling.imputer.was_silent)
        silent_for = self._count_silence(heard)
        # A sensor's last amplitude stands for as long as a short gap may last.
        live = silent_for <= self._longest
        amplitudes = measured.amplitudes if model.causal else measured.filled
        made = Estimates.blank(*live.shape)
        usable = np.asarray(live.any(axis=1))
        if not model.causal and usable.any():
            # It looks across a short gap at the start, and across a time when every sensor is flat.
            working = live | ((np.cumsum(heard, axis=0) == 0) & ~measured.flat & heard.any(axis=0))
            working[~working.any(axis=1)] = heard.any(axis=0)
            self._estimate(amplitudes, working, made)
        elif model.causal:
            for start, stop in runs(usable).tolist():
                self._past = Past() if start else self._past
                self._estimate(amplitudes[start:stop], live[start:stop], made[start:stop])
            if len(usable) and not usable[-1]:
                self._past = Past()
        stuck = measured.recorded & ~live
        made.no_emg[:] = ~(measured.recorded & live).any(axis=1)
        made.stuck[:] = stuck.any(axis=1)
        made.failed[:] |= stuck | (~measured.recorded & ~made.no_emg[:, None])
        relative = model.above_floor(amplitudes) / model.pooling.scale @ model.pooling.band_weights
        made.amplitudes[:] = np.where(live, relative, np.nan)
        if model.causal:
            made.failed[:] |= measured.recorded & self._cut_off(relative, silent_for)
        return made

    def _cut_off(self, relative: Floats, silent_for: Integers) -> Flags:
        """Where a sensor fell silent while active. At rest, a coarse converter may well be flat."""
        known, kept = np.concatenate((self._earlier, relative)), len(self._earlier)
        self._earlier = known[-kept:].copy()
        before = kept + np.arange(len(relative))[:, None] - np.minimum(silent_for + 1, kept)
        # The last frame that was heard may be flat already, or may hold a jump to the rail.
        last = np.fmax(*(np.take_along_axis(known, before + k, axis=0) for k in (0, 1)))
        return np.asarray((silent_for > 1) & (last > _ACTIVE))

    def _count_silence(self, heard: Flags) -> Integers:
        """Frames × sensors: for how many frames in a row the sensor has not been heard."""
        frames = np.arange(1, len(heard) + 1)[:, None]
        silent_for = frames - np.maximum.accumulate(np.where(heard, frames, -self._silent_for))
        if len(heard):
            self._silent_for = silent_for[-1].copy()
        return np.asarray(silent_for)

    def _estimate(self, amplitudes: Floats, live: Flags, into: Estimates) -> None:
        model, past = self._model, self._past
        amplitudes = self._aligned("amplitudes", amplitudes)
        live = self._aligned("live", live.astype(float)) > 0
        shares, into.root[:], imputed = model.estimate(model.above_floor(amplitudes), live, past)
        wild = (shares < _USUAL_SHARES[0]) | (shares > _USUAL_SHARES[1])
        into.shares[:], into.failed[:] = shares, imputed.replaced
        outside = imputed.outside
        if model.floor is not None:
            height = ((amplitudes - model.floor) / model.pooling.scale)[:, :, 0]
            outside = outside & ((height < -_OFFSET_DRIFT) | (height > 1))
        into.outside[:] = outside | (wild[:, None] & ~imputed.replaced)

    def _aligned(self, name: str, x: Floats) -> Floats:
        delay = self._model.pooling.delay_frames
        if self._model.causal:
            return self._past.extended(name, x, delay - 1)[: len(x)]
        return delayed(x, delay)
