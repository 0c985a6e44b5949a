"""Many amplitudes into one drive: every sensor and band, weighted by how well it tracks force."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from processing.arrays import Flags, Floats
from processing.estimator.examples import Example
from processing.estimator.smoothing import blurred, delayed
from processing.estimator.stand_ins import StandIns, learn_stand_ins

_SMALLEST = 1e-4
"""Of an amplitude's usual size. It keeps a flat stretch from having no logarithm."""
_BLUR_S = 0.1
_SHRINKAGE = 0.1
"""How far the sensors' errors are taken as unrelated, whatever a short recording suggests."""
_USUAL_BANDS = np.array([0.0, 0.25, 0.25, 0.25, 0.25])
"""The lowest band holds the most crosstalk and movement, and the least news of force."""
_TRUST_IN_USUAL_BANDS = 0.7
_LEAST_WEIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class Drive:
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
    stand_ins: StandIns
    contrasted: bool
    """Whether the differences between sensors are passed on, as they help to cancel crosstalk."""

    def drive(self, amplitudes: Floats, live: Flags | None = None) -> Drive:
        roots = _roots(amplitudes, self.scale, self.delay_frames)
        roots = self.stand_ins.mend(roots, self.sensor_weights, self.band_weights, live)
        by_sensor = roots @ self.band_weights
        pooled = by_sensor @ self.sensor_weights
        by_band = self.sensor_weights @ roots
        return Drive(
            level=2 * np.log(pooled),
            spectrum=2 * np.log(by_band / pooled[:, None]),
            contrasts=by_sensor - pooled[:, None] if self.contrasted else by_sensor[:, :0],
        )


def usual_amplitudes(examples: Sequence[Example]) -> Floats:
    """Sensors × bands, and never zero."""
    means = np.concatenate([one.amplitudes for one in examples]).mean(axis=0)
    return np.asarray(np.where(means > 0, means, 1.0))


def learn_poolings(
    examples: Sequence[Example], scale: Floats, delay_frames: int, favoured: Floats | None
) -> list[Pooling]:
    """The clearest mixture of sensors, then the `favoured` one. Force must rise with the grip."""
    roots = [_roots(one.amplitudes, scale, delay_frames) for one in examples]
    weights = _clearest_mixture(
        np.concatenate([blurred(one.reshape(len(one), -1), _BLUR_S) for one in roots]),
        np.concatenate([blurred(one.force, _BLUR_S) for one in examples]),
    ).reshape(scale.shape)
    bands = _TRUST_IN_USUAL_BANDS * _USUAL_BANDS + (1 - _TRUST_IN_USUAL_BANDS) * weights.sum(axis=0)

    def pooling(sensors: Floats, contrasted: bool) -> Pooling:
        # No sensor's weight is quite zero, so that any of them can stand in for the rest.
        sensors = (sensors + _LEAST_WEIGHT) / (1 + _LEAST_WEIGHT * len(sensors))
        stand_ins = learn_stand_ins(roots, sensors, bands)
        return Pooling(scale, delay_frames, sensors, bands, stand_ins, contrasted)

    together = pooling(weights.sum(axis=1), contrasted=len(scale) > 1)
    return [together] if favoured is None else [together, pooling(favoured, contrasted=False)]


def _roots(amplitudes: Floats, scale: Floats, delay_frames: int) -> Floats:
    return np.sqrt(delayed(amplitudes, delay_frames) / scale + _SMALLEST)


def _clearest_mixture(columns: Floats, force: Floats) -> Floats:
    """Weights from 0 up, with sum 1, that give the most signal for the noise.

    Signal is whatever a smooth curve of the force explains, so that no column is preferred merely
    for being straighter.
    """
    columns = columns - columns.mean(axis=0)
    share = (force - force.min()) / (np.ptp(force) or 1.0)
    curves = np.column_stack((share, np.sqrt(share), share**2))
    curves -= curves.mean(axis=0)
    basis = np.linalg.qr(curves)[0]
    signal = basis.T @ columns
    noise = columns.T @ columns - signal.T @ signal
    noise += np.diag(_SHRINKAGE / (1 - _SHRINKAGE) * np.diag(noise) + 1e-9 * len(force))
    root = linalg.cholesky(noise, lower=True)
    target = basis.T @ curves[:, 0]
    for _ in range(2):
        wanted = linalg.solve_triangular(root, signal.T @ target, lower=True)
        weights = optimize.nnls(root.T, wanted, maxiter=50 * len(root))[0]
        weights = weights / weights.sum() if weights.any() else np.full(len(root), 1 / len(root))
        target = signal @ weights
    return np.asarray(weights)
