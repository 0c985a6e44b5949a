"""How long force follows EMG, and which way it goes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import FRAME_RATE_HZ, frames_in, gaussian_smooth
from processing.core.arrays import Floats, Integers, cross_products

_DELAYS = np.arange(frames_in(-0.5), frames_in(1.2) + 1)
"""Far wider than any muscle needs: two recorders' streams are often out of step."""
_USUAL_S, _USUAL_SPREAD_S = 0.08, 0.08
_ODDS_OF_UNUSUAL = 0.02
_SMOOTHING_S = 0.15
_MEMORY_S = 1.0
"""A recording holds about one independent sample of the correlation in each such span."""


@dataclass(frozen=True)
class Alignment:
    delay_frames: int
    direction: int
    """1, or −1 for a force sensor whose reading falls as the grip tightens."""


def align(segments: Sequence[Frames], scale: Floats) -> Alignment:
    """The most probable delay of force after EMG, from the sensor that correlates best.

    `scale` is sensors × bands of mean amplitudes. The delay d maximises
    ln prior(d) − ½·n·ln(1 − r(d)²), with r from `change_correlation` and n the number of
    independent samples. With few grips the prior, a usual delay of a muscle, decides. The method
    is gripline's own.
    """
    pairs = (((one.amplitudes / scale).mean(axis=2), one.force) for one in segments)
    r = change_correlation(pairs, _DELAYS, _SMOOTHING_S)
    best = r[np.arange(len(r)), np.abs(r).argmax(axis=1)]
    independent = sum(len(one.force) for one in segments) / FRAME_RATE_HZ / _MEMORY_S
    z_scores = (_DELAYS / FRAME_RATE_HZ - _USUAL_S) / _USUAL_SPREAD_S
    prior = np.log(np.exp(-0.5 * z_scores**2) + _ODDS_OF_UNUSUAL)
    chosen = np.argmax(prior - 0.5 * independent * np.log(1.001 - best**2))
    return Alignment(int(_DELAYS[chosen]), 1 if best[chosen] >= 0 else -1)


def change_correlation(
    pairs: Iterable[Sequence[Floats]], delays: Integers, sigma_s: float
) -> Floats:
    """r(d) = Σ Δa[t]·Δf[t + d] / √(Σ Δa²·Σ Δf²), for each delay d in frames.

    Each pair is a segment's amplitude a (frames, or frames × sensors) and its force f. Both are
    smoothed over `sigma_s`. Changes are used because, on a plateau, levels agree at any delay.
    """
    changes = [[np.diff(gaussian_smooth(x, sigma_s), axis=0) for x in pair] for pair in pairs]
    products = sum(cross_products(emg, force, delays) for emg, force in changes)
    emg_energy = sum(np.sum(emg**2, axis=0) for emg, _ in changes)
    force_energy = sum(force @ force for _, force in changes)
    return np.asarray(products / (np.sqrt(emg_energy * force_energy) + 1e-300))
