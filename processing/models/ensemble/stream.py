"""A causal model on EMG as it arrives. A whole trial goes the same way, as one block."""

from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import (
    FrameMeter,
    Measured,
    causal_cleaner,
    frame_start,
    frame_starts,
)
from processing.core.arrays import Flags, Floats, Integers
from processing.models.ensemble.estimation import Estimates, FrameEstimator
from processing.models.ensemble.fitted import FittedModel


@dataclass(frozen=True, eq=False)
class Estimated:
    """The estimate for some consecutive samples."""

    force: Floats
    """At each sample. NaN where there is no EMG to go by."""
    starts: Integers
    """The first sample of each frame that begins among them, counted from the stream's start."""
    frames: Estimates
    """What the force in each of those frames rests on."""

    def __getitem__(self, span: slice) -> "Estimated":
        """Some of the samples of a whole trial, counted from 0 again."""
        first, stop, _ = span.indices(len(self.force))
        low, high = np.searchsorted(self.starts, (first, stop)).tolist()
        return Estimated(self.force[span], self.starts[low:high] - first, self.frames[low:high])


class ModelStream:
    """Its time and memory for a block do not depend on how many blocks came before."""

    def __init__(self, model: FittedModel, rate_hz: float) -> None:
        self._model, self._rate_hz = model, rate_hz
        self._clean = causal_cleaner(model.sensors, rate_hz, model.envelope)
        self._meter = FrameMeter(model.sensors, rate_hz, model.bands)
        self._estimator = FrameEstimator(model)
        self._current = Estimates.blank(1, model.sensors)
        self._frame = self._samples = 0

    def push(self, block: Floats) -> Estimated:
        """`block` is samples × sensors, with NaN for a lost sample."""
        measured = self._meter.push(block, self._clean(block))
        return self.advance(measured, np.isnan(block))

    def advance(self, measured: Measured, lost: Flags) -> Estimated:
        """From the frames that some samples completed. `lost` is those samples × sensors."""
        first, frames, recorded = self._samples, self._current, np.asarray(~lost.all(axis=1))
        if len(measured.recorded):
            frames = frames.then(self._estimator.push(measured))
        self._samples += len(recorded)
        starts = frame_starts(self._samples, self._rate_hz, self._frame)
        frame_of = np.searchsorted(starts, np.arange(first, self._samples), side="right") - 1
        shares = frames.shares[frame_of]
        # Until a frame of EMG is complete, the estimate is the lowest force seen in training.
        shares[np.isnan(shares) & recorded & ~frames.stuck[frame_of]] = 0
        earlier = int(frame_start(self._frame, self._rate_hz) < first)
        self._frame, self._current = self._frame + len(measured.recorded), frames[-1:]
        force = self._model.force_origin + self._model.force_span * shares
        return Estimated(force, starts[earlier:], frames[earlier : len(starts)])
