"""The features that force is regressed on: a power of the smoothed amplitude, and corrections.

Each correction is a difference from the main feature and has a ridge penalty, so with little data
the model is close to a static curve. For example, on a single ramp a delay looks the same as a bend
in that curve, and the penalties then keep the delay small.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from processing.conditioning.smoothing import (
    Past,
    adaptive_mean,
    delayed,
    frames_in,
    gaussian_smooth,
    total_variation_smooth,
)
from processing.core.arrays import Floats
from processing.models.ensemble.pooling import PooledAmplitude

_EDGE_PENALTY = 4.0
_QUICK_S, _SHAPE_S, _PEAK_WINDOW_S = 0.04, 0.2, 2.0
_SHIFTS_S = (-0.5, -0.3, -0.16, -0.08, 0.08, 0.16, 0.3, 0.5)
_QUICK_SHIFTS_S = (-0.16, -0.08, 0.0, 0.08, 0.16)
_SLOW_S = (0.15, 0.5, 1.5)
_CAUSAL_TIME_CONSTANTS_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)

_PRIOR_FRAMES = 1400
"""The penalties are for this many frames of training, and matter less as there are more."""
_MAIN_PENALTY = 2e-4
_CORRECTION_PENALTY = 0.007
_SHIFT_DOUBLING_S = 0.14
"""The shift at which a feature's penalty has doubled."""
_SPECTRUM_PENALTY = 0.04
_CONTRAST_PENALTY = 0.006


@dataclass(frozen=True, eq=False)
class Features:
    """The pooled amplitude, smoothed in several ways. Each envelope is a log amplitude."""

    main: Floats
    others: Floats
    """Frames × envelopes: the same amplitude, shifted or smoothed in other ways."""
    other_penalties: Floats
    spectrum: Floats
    contrasts: Floats

    def design(self, exponent: float, ceiling: float) -> Floats:
        """Frames × columns, in which force is linear. The first is exp(exponent·main).

        Above `ceiling`, the highest level in training, it grows at most as fast as the amplitude.
        """

        def curve(level: Floats) -> Floats:
            excess = max(exponent - 1, 0) * np.maximum(level - ceiling, 0)
            return np.exp(exponent * level - excess)

        main = curve(self.main)[:, None]
        shapes = (exponent * self.spectrum, exponent * self.contrasts)
        return np.hstack((main, curve(self.others) - main, *shapes))

    def logarithmic_design(self) -> Floats:
        """Frames × columns for telling grip from rest, where ratios matter and not differences."""
        main = self.main[:, None]
        return np.hstack((main, self.others - main, self.spectrum, self.contrasts))

    def penalties_for(self, design: Floats) -> Floats:
        """A ridge penalty for each column, in proportion to the main column's variance."""
        bands, sensors = self.spectrum.shape[1], self.contrasts.shape[1]
        relative = np.concatenate(
            (
                [_MAIN_PENALTY],
                self.other_penalties,
                np.full(bands, _SPECTRUM_PENALTY),
                np.full(sensors, _CONTRAST_PENALTY * sensors),
            )
        )
        return np.asarray(_PRIOR_FRAMES * design[:, 0].var() * relative)


def concatenated(segments: Sequence[Features]) -> Features:
    return Features(
        np.concatenate([one.main for one in segments]),
        np.concatenate([one.others for one in segments]),
        segments[0].other_penalties,
        np.concatenate([one.spectrum for one in segments]),
        np.concatenate([one.contrasts for one in segments]),
    )


def two_sided_features(pooled: PooledAmplitude) -> Features:
    """Features that use both earlier and later frames."""
    main = total_variation_smooth(pooled.level, _EDGE_PENALTY)
    quick = np.log(gaussian_smooth(np.exp(pooled.level), _QUICK_S))
    # A muscle stays active for a while after a hard grip, so the nearest peak is worth knowing.
    peak = ndimage.maximum_filter1d(main, frames_in(_PEAK_WINDOW_S))
    others = [
        *(delayed(main, frames_in(shift)) for shift in _SHIFTS_S),
        *(delayed(quick, frames_in(shift)) for shift in _QUICK_SHIFTS_S),
        *(2 * np.log(gaussian_smooth(np.exp(main / 2), sigma)) for sigma in _SLOW_S),
        gaussian_smooth(peak, _PEAK_WINDOW_S / 6),
    ]
    penalties = _by_lag([*_SHIFTS_S, *[0.0] * (len(others) - len(_SHIFTS_S))])
    shapes = (
        gaussian_smooth(pooled.spectrum, _SHAPE_S),
        gaussian_smooth(2 * pooled.contrasts, _SHAPE_S),
    )
    return Features(main, np.column_stack(others), penalties, *shapes)


def causal_features(pooled: PooledAmplitude, past: Past) -> Features:
    """Features that use no later frame."""
    main = adaptive_mean(pooled.level, past)
    reach = frames_in(_PEAK_WINDOW_S / 2)
    history = past.extended("main", main, reach)
    shifts = [shift for shift in _SHIFTS_S if shift > 0]
    roots = np.exp(pooled.level / 2)
    others = [
        *(2 * np.log(past.mean("root", roots, seconds)) for seconds in _CAUSAL_TIME_CONSTANTS_S),
        *(history[reach - frames_in(shift) : -frames_in(shift)] for shift in shifts),
        ndimage.maximum_filter1d(history, reach + 1, origin=reach // 2)[reach:],
    ]
    penalties = _by_lag([*_CAUSAL_TIME_CONSTANTS_S, *shifts, _PEAK_WINDOW_S / 8])
    shapes = (
        past.mean("spectrum", pooled.spectrum, _SHAPE_S),
        past.mean("contrasts", 2 * pooled.contrasts, _SHAPE_S),
    )
    return Features(main, np.column_stack(others), penalties, *shapes)


def _by_lag(lags_s: Sequence[float]) -> Floats:
    return np.asarray(_CORRECTION_PENALTY * (1 + (np.array(lags_s) / _SHIFT_DOUBLING_S) ** 2))
