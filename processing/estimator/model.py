"""From EMG to force: align, pool, smooth and regress. It learns from the examples alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Flags, Floats
from processing.estimator.alignment import align
from processing.estimator.amplitudes import band_amplitudes, frame_starts
from processing.estimator.ensemble import Ensemble, learn_ensemble
from processing.estimator.examples import Example
from processing.estimator.margins import Margins, learn_margins
from processing.estimator.pooling import Pooling, learn_pooling, usual_amplitudes
from processing.estimator.smoothing import frames_in
from processing.estimator.terms import Terms, causal_terms, joined, two_sided_terms
from processing.pieces import Emg

_CAUSAL_SMOOTHING_S = 0.2
"""Smoothing the past delays it by about this much, which is then no longer owed."""
_LOWEST_QUANTILE = 0.02


@dataclass(frozen=True, eq=False)
class ForceModel:
    causal: bool
    pooling: Pooling
    ensemble: Ensemble
    margins: Margins
    force_origin: float
    force_span: float
    """Negative for a sensor whose reading falls as the grip tightens."""

    def predict(self, emg: Emg) -> Floats:
        """The force at every sample."""
        if not emg.live.any():
            return np.full(len(emg), np.nan)
        shares = self.shares(band_amplitudes(emg, self.causal), emg.live)
        return self.force_origin + self.force_span * self._at_samples(shares, emg)

    def margin(self, emg: Emg) -> Floats:
        """Half the width of the band around `predict`, at every sample."""
        shares = self.shares(band_amplitudes(emg, self.causal), emg.live)
        return abs(self.force_span) * self._at_samples(self.margins.around(shares), emg)

    def shares(self, amplitudes: Floats, live: Flags | None = None) -> Floats:
        """The force in each frame, as a share of its range in training."""
        shares = self.ensemble.force(_terms(self.pooling, amplitudes, self.causal, live))
        if self.causal:
            shares[0] = 0  # No frame of EMG is complete yet.
        return shares

    def _at_samples(self, frames: Floats, emg: Emg) -> Floats:
        edges = np.append(frame_starts(len(emg), emg.rate_hz), len(emg))
        if self.causal:
            return np.repeat(frames, np.diff(edges))
        return np.interp(np.arange(len(emg)), (edges[:-1] + edges[1:] - 1) / 2, frames)


def learn_model(examples: Sequence[Example], causal: bool) -> ForceModel:
    scale = usual_amplitudes(examples)
    alignment = align(examples, scale)
    rising = alignment.direction * np.concatenate([one.force for one in examples])
    lowest = float(np.quantile(rising, _LOWEST_QUANTILE))
    origin = alignment.direction * lowest
    span = alignment.direction * (float(rising.max()) - lowest or 1.0)
    examples = [replace(one, force=(one.force - origin) / span) for one in examples]

    delay = alignment.delay_frames
    if causal:
        # A frame's force may use only the frames that ended before it began.
        delay = max(1, delay - frames_in(_CAUSAL_SMOOTHING_S))
    pooling = learn_pooling(examples, scale, delay)
    terms = joined([_terms(pooling, one.amplitudes, causal) for one in examples])
    force = np.concatenate([one.force for one in examples])
    ensemble = learn_ensemble(terms, force)
    return ForceModel(
        causal, pooling, ensemble, learn_margins(terms, force, ensemble), origin, span
    )


def _terms(pooling: Pooling, amplitudes: Floats, causal: bool, live: Flags | None = None) -> Terms:
    return (causal_terms if causal else two_sided_terms)(pooling.drive(amplitudes, live))
