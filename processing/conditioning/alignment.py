"""How long force follows EMG, and which way it goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import Frames
from processing.conditioning.smoothing import FRAME_RATE_HZ, frames_in, gaussian_smooth
from processing.core.arrays import Floats, cross_products

_DELAYS = np.arange(frames_in(-0.5), frames_in(1.2) + 1)
"""Far wider than any muscle needs: two recorders' streams are often out of step."""
_USUAL_S, _USUAL_SPREAD_S = 0.08, 0.08
_ODDS_OF_UNUSUAL = 0.02
_BLUR_S = 0.15
_MEMORY_S = 1.0
"""A recording holds about one independent sample of the match for each such span."""


@dataclass(frozen=True)
class Alignment:
    delay_frames: int
    direction: int
    """1, or −1 for a force sensor whose reading falls as the grip tightens."""


def align(segments: Sequence[Frames], scale: Floats) -> Alignment:
    """The likeliest delay for the sensor that matches best. `scale` is each amplitude's usual size.

    It matches changes rather than levels, which agree at almost any delay along a plateau. One edge
    says little about the delay, so with few of them a muscle's usual one wins.
    """
    products = np.zeros((len(_DELAYS), len(scale)))
    emg_energy, force_energy = np.zeros(len(scale)), 0.0
    for one in segments:
        emg = np.diff(gaussian_smooth((one.amplitudes / scale).mean(axis=2), _BLUR_S), axis=0)
        force = np.diff(gaussian_smooth(one.force, _BLUR_S))
        products += cross_products(emg, force, _DELAYS)
        emg_energy += np.sum(emg**2, axis=0)
        force_energy += float(force @ force)
    r = products / (np.sqrt(emg_energy * force_energy) + 1e-300)
    best = r[np.arange(len(r)), np.abs(r).argmax(axis=1)]
    independent = sum(len(one.force) for one in segments) / FRAME_RATE_HZ / _MEMORY_S
    oddness = (_DELAYS / FRAME_RATE_HZ - _USUAL_S) / _USUAL_SPREAD_S
    prior = np.log(np.exp(-0.5 * oddness**2) + _ODDS_OF_UNUSUAL)
    chosen = np.argmax(prior - 0.5 * independent * np.log(1.001 - best**2))
    return Alignment(int(_DELAYS[chosen]), 1 if best[chosen] >= 0 else -1)
