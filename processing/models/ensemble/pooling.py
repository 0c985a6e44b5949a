"""Many amplitudes into one: every sensor and band, weighted by how well it follows force."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import Past
from processing.conditioning.weights import AmplitudeWeights, learn_weights, root_amplitudes
from processing.core.arrays import Flags, Floats
from processing.models.ensemble.imputation import ChannelImputer, Imputed, learn_imputer

_LEAST_WEIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class PooledAmplitude:
    """What the EMG says, frame by frame, whatever the number of sensors."""

    level: Floats
    """The logarithm of the pooled amplitude."""
    spectrum: Floats
    """Frames × bands: the logarithm of each band's amplitude, less `level`."""
    contrasts: Floats
    """Frames × sensors: each sensor's root amplitude, less the pooled one. It may be empty."""


@dataclass(frozen=True, eq=False)
class Pooling:
    scale: Floats
    """Sensors × bands: mean amplitudes in training. Dividing by them removes gains and units."""
    delay_frames: int
    sensor_weights: Floats
    band_weights: Floats
    imputer: ChannelImputer
    contrasted: bool
    """Whether the differences between sensors are passed on, as they help to cancel crosstalk."""

    @property
    def weights(self) -> AmplitudeWeights:
        return AmplitudeWeights(self.scale, self.sensor_weights, self.band_weights)

    def usual_amplitudes(self, effort: float) -> Floats:
        """Each sensor's, over its mean. `effort` is 0 at the weakest and 1 at the strongest."""
        imputer, bands = self.imputer, self.band_weights
        roots = imputer.lowest + effort * (imputer.highest - imputer.lowest)
        pooled = roots @ self.sensor_weights
        return np.asarray((imputer.offsets @ bands + imputer.slopes @ bands * pooled) ** 2)

    def impute(self, amplitudes: Floats, live: Flags, past: Past) -> Imputed:
        """√(amplitude / scale), for frames × sensors × bands that are delayed already."""
        roots = root_amplitudes(amplitudes, self.scale)
        return self.imputer.impute(roots, self.sensor_weights, self.band_weights, live, past)

    def pool(self, roots: Floats) -> PooledAmplitude:
        """(Σ weight·root)² over frames × sensors × bands, with its details."""
        by_sensor = roots @ self.band_weights
        pooled = by_sensor @ self.sensor_weights
        by_band = self.sensor_weights @ roots
        return PooledAmplitude(
            level=2 * np.log(pooled),
            spectrum=2 * np.log(by_band / pooled[:, None]),
            contrasts=by_sensor - pooled[:, None] if self.contrasted else by_sensor[:, :0],
        )


def learn_poolings(
    segments: Sequence[Frames], scale: Floats, delay_frames: int, favoured: Floats | None
) -> list[Pooling]:
    """The least noisy mixture, then the `favoured` one. Force must rise with the grip."""
    roots = [root_amplitudes(one.amplitudes, scale, delay_frames) for one in segments]
    weights = learn_weights(segments, scale, delay_frames)
    bands = weights.bands

    def pooling(sensors: Floats, contrasted: bool) -> Pooling:
        # No sensor's weight is quite zero, so that any of them can replace the others.
        sensors = (sensors + _LEAST_WEIGHT) / (1 + _LEAST_WEIGHT * len(sensors))
        imputer = learn_imputer(roots, sensors, bands)
        return Pooling(scale, delay_frames, sensors, bands, imputer, contrasted)

    together = pooling(weights.sensors, contrasted=len(scale) > 1)
    return [together] if favoured is None else [together, pooling(favoured, contrasted=False)]
