"""How much each sensor and band counts when their amplitudes are pooled into one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import delayed, gaussian_smooth
from processing.core.arrays import Floats

_SMALLEST = 1e-4
"""Added to each scaled amplitude, so that the logarithm of a flat signal is finite."""
_SMOOTHING_S = 0.1
_SHRINKAGE = 0.1
"""How far the noise covariance is shrunk towards its diagonal."""
_PRIOR_BAND_WEIGHTS = np.array([0.0, 0.25, 0.25, 0.25, 0.25])
"""The lowest band has the most crosstalk and movement artefact, and says least about force."""
_PRIOR_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class AmplitudeWeights:
    scale: Floats
    """Sensors × bands: each amplitude's mean. Dividing by it removes gains and units."""
    sensors: Floats
    bands: Floats
    """Like `sensors`, they sum to 1."""


def learn_weights(segments: Sequence[Frames], scale: Floats, delay_frames: int) -> AmplitudeWeights:
    """The mixture that follows the force with the least noise. Force must rise with the grip."""
    roots = [root_amplitudes(one.amplitudes, scale, delay_frames) for one in segments]
    weights = _best_snr_weights(
        np.concatenate([gaussian_smooth(one.reshape(len(one), -1), _SMOOTHING_S) for one in roots]),
        np.concatenate([gaussian_smooth(one.force, _SMOOTHING_S) for one in segments]),
    ).reshape(scale.shape)
    count = scale.shape[1]
    prior = _PRIOR_BAND_WEIGHTS if count == len(_PRIOR_BAND_WEIGHTS) else 1 / count
    bands = _PRIOR_SHARE * prior + (1 - _PRIOR_SHARE) * weights.sum(axis=0)
    return AmplitudeWeights(scale, weights.sum(axis=1), bands)


def mean_amplitudes(segments: Sequence[Frames]) -> Floats:
    """Sensors × bands, and never zero."""
    means = np.concatenate([one.amplitudes for one in segments]).mean(axis=0)
    return np.asarray(np.where(means > 0, means, 1.0))


def root_amplitudes(amplitudes: Floats, scale: Floats, delay_frames: int = 0) -> Floats:
    """√(amplitude / scale), delayed, as frames × sensors × bands. It has no unit."""
    return np.sqrt(delayed(amplitudes, delay_frames) / scale + _SMALLEST)


def _best_snr_weights(columns: Floats, force: Floats) -> Floats:
    """The w ≥ 0 with sum 1 that maximises wᵀSw / wᵀNw, for frames × columns.

    S is the covariance of what a smooth curve of the force explains, and N that of the rest. With a
    curve, a column is not preferred only because it is more linear. The method is gripline's own.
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
