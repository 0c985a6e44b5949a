"""From EMG to force: align, pool, smooth and regress. It learns from its training frames alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.conditioning.alignment import align
from processing.conditioning.frames import Frames, band_amplitudes, frame_starts
from processing.conditioning.smoothing import frames_in
from processing.conditioning.weights import mean_amplitudes
from processing.core.arrays import Flags, Floats
from processing.core.trial_data import Emg
from processing.models.ensemble.features import (
    Features,
    causal_features,
    concatenated,
    two_sided_features,
)
from processing.models.ensemble.members import Ensemble, independent_samples, learn_ensemble
from processing.models.ensemble.pooling import Pooling, learn_poolings
from processing.models.ensemble.prediction_interval import PredictionInterval, learn_interval

_CAUSAL_SMOOTHING_S = 0.2
"""Causal smoothing delays the amplitude by about this much, so the added delay is shorter."""
_LOWEST_QUANTILE = 0.02
_USUAL_POOLED_SHARE, _POOLED_SHARE_SPREAD = 0.3, 0.15


@dataclass(frozen=True, eq=False)
class Submodel:
    """One way of pooling the sensors, with the ensemble that was fitted to it."""

    pooling: Pooling
    ensemble: Ensemble

    def force(self, amplitudes: Floats, causal: bool, live: Flags | None) -> Floats:
        return self.ensemble.force(_features(self.pooling, amplitudes, causal, live))


@dataclass(frozen=True, eq=False)
class ForceModel:
    causal: bool
    submodels: tuple[Submodel, ...]
    submodel_weights: Floats
    interval: PredictionInterval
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
        return abs(self.force_span) * self._at_samples(self.interval.around(shares), emg)

    def shares(self, amplitudes: Floats, live: Flags | None = None) -> Floats:
        """The force in each frame, as a share of its range in training."""
        shares = self.submodel_weights @ [
            one.force(amplitudes, self.causal, live) for one in self.submodels
        ]
        if self.causal:
            shares[0] = 0  # No frame of EMG is complete yet.
        return np.asarray(shares)

    @property
    def sensor_weights(self) -> Floats:
        return np.asarray(
            self.submodel_weights @ [one.pooling.sensor_weights for one in self.submodels]
        )

    @property
    def exponent(self) -> float:
        """The power of EMG amplitude that force follows, averaged over every member."""
        members = [one.ensemble.members for one in self.submodels]
        return float(
            self.submodel_weights @ [sum(m.weight * m.exponent for m in own) for own in members]
        )

    def _at_samples(self, frames: Floats, emg: Emg) -> Floats:
        edges = np.append(frame_starts(len(emg), emg.rate_hz), len(emg))
        if self.causal:
            return np.repeat(frames, np.diff(edges))
        return np.interp(np.arange(len(emg)), (edges[:-1] + edges[1:] - 1) / 2, frames)


def learn_model(
    segments: Sequence[Frames], causal: bool, favoured: Floats | None = None
) -> ForceModel:
    """Fit the model. `favoured` gives each sensor's probability of being the best one alone.

    Pooling all sensors is better when each adds information. It is worse when the others add only
    crosstalk that the training data did not show. So both submodels are fitted, and averaged.
    """
    scale = mean_amplitudes(segments)
    alignment = align(segments, scale)
    rising = alignment.direction * np.concatenate([one.force for one in segments])
    lowest = float(np.quantile(rising, _LOWEST_QUANTILE))
    origin = alignment.direction * lowest
    span = alignment.direction * (float(rising.max()) - lowest or 1.0)
    segments = [replace(one, force=(one.force - origin) / span) for one in segments]

    delay = alignment.delay_frames
    if causal:
        # A frame's force may use only the frames that ended before it began.
        delay = max(1, delay - frames_in(_CAUSAL_SMOOTHING_S))
    poolings = learn_poolings(segments, scale, delay, favoured)
    force = np.concatenate([one.force for one in segments])
    submodels, estimates = [], []
    for pooling in poolings:
        features = concatenated([_features(pooling, one.amplitudes, causal) for one in segments])
        ensemble = learn_ensemble(features, force)
        submodels.append(Submodel(pooling, ensemble))
        estimates.append(ensemble.inner_folds(features, force))
    fitted, unseen = np.array(estimates).swapaxes(0, 1)
    weights = _blend(unseen, force)
    interval = learn_interval(force, weights @ fitted, weights @ unseen)
    return ForceModel(causal, tuple(submodels), weights, interval, origin, span)


def _blend(estimates: Floats, force: Floats) -> Floats:
    """Weights for submodels × frames: by least squares, with a prior for when data are few."""
    if len(estimates) == 1:
        return np.ones(1)
    pooled, favoured = estimates
    gain, error = pooled - favoured, force - favoured
    independent = independent_samples(len(force))
    noise = min(np.sum((force - one) ** 2) for one in estimates) / independent + 1e-12
    prior = noise / _POOLED_SHARE_SPREAD**2
    share = np.clip((gain @ error + prior * _USUAL_POOLED_SHARE) / (gain @ gain + prior), 0, 1)
    return np.array([share, 1 - share])


def _features(
    pooling: Pooling, amplitudes: Floats, causal: bool, live: Flags | None = None
) -> Features:
    return (causal_features if causal else two_sided_features)(pooling.pool(amplitudes, live))
