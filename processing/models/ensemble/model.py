"""From EMG to force: align, pool, smooth and regress."""

from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import frame_starts, measure
from processing.core.arrays import Floats
from processing.core.trial_data import Emg
from processing.models.ensemble.estimation import FrameEstimator
from processing.models.ensemble.fitted import FittedModel
from processing.models.ensemble.stream import Estimated, ModelStream


@dataclass(frozen=True, eq=False)
class ForceModel(FittedModel):
    def run(self, emg: Emg) -> Estimated:
        """The force at every sample, and what it rests on in every frame."""
        return emg.derived(self, lambda: self._run(emg))

    def _run(self, emg: Emg) -> Estimated:
        if self.causal and emg.within:
            whole, first = emg.within
            return self.run(whole)[first : first + len(emg)]
        measured = measure(emg, self.causal, self.bands)
        if self.causal:
            return ModelStream(self, emg.rate_hz).advance(measured, emg.lost)
        frames = FrameEstimator(self).push(measured)
        starts = frame_starts(len(emg), emg.rate_hz)
        middles = (starts + np.append(starts[1:], len(emg)) - 1) / 2
        shares = np.interp(np.arange(len(emg)), middles, frames.shares)
        return Estimated(self.force_origin + self.force_span * shares, starts, frames)

    def predict(self, emg: Emg) -> Floats:
        """The force at every sample, to be scored. A sample with no estimate counts as rest."""
        force = self.run(emg).force
        return np.nan_to_num(force, nan=self.force_origin) if emg.live.any() else force

    def margin(self, emg: Emg) -> Floats:
        """Half the width of the band around `predict`, at every sample."""
        return self.margin_of(self.run(emg))

    def margin_of(self, estimated: Estimated) -> Floats:
        margins = self.margins(estimated.frames.shares, estimated.frames.root)
        samples = np.arange(len(estimated.force))
        return abs(self.force_span) * np.interp(samples, estimated.starts, margins)
