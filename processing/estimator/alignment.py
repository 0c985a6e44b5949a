"""How long force follows EMG, and which way it goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.estimator.examples import Example
from processing.estimator.smoothing import blurred, frames_in

_EARLIEST_S, _LATEST_S = -0.5, 1.2
"""Far wider than any muscle needs: two recorders' streams are often out of step."""
_USUAL_S, _SPREAD_S = 0.1, 1.0
_BLUR_S = 0.15


@dataclass(frozen=True)
class Alignment:
    delay_frames: int
    direction: int
    """1, or −1 for a force sensor whose reading falls as the grip tightens."""


def align(examples: Sequence[Example], scale: Floats) -> Alignment:
    """Match changes rather than levels, which agree at almost any delay along a plateau.

    `scale` is sensors × bands: the usual size of each amplitude.
    """
    delays = np.arange(frames_in(_EARLIEST_S), frames_in(_LATEST_S) + 1)
    levels = [blurred(np.sqrt(one.amplitudes / scale).mean(axis=2), _BLUR_S) for one in examples]
    matches = sum(
        cross_products(_changes(level), _changes(blurred(one.force, _BLUR_S)), delays)
        for level, one in zip(levels, examples, strict=True)
    )
    # Rhythmic grips match again half a cycle on, upside down, so a usual delay wins a near tie.
    usualness = np.exp(-0.5 * ((delays - frames_in(_USUAL_S)) / frames_in(_SPREAD_S)) ** 2)
    votes = _consensus(np.asarray(matches)) * usualness
    best = np.abs(votes).argmax()
    return Alignment(int(delays[best]), 1 if votes[best] >= 0 else -1)


def cross_products(earlier: Floats, later: Floats, delays: np.ndarray) -> Floats:
    """Σ earlier[t]·later[t + delay] for each delay; `earlier` may have a column for each sensor."""
    reach = int(np.abs(delays).max())
    padded = np.pad(later, reach)
    return np.array([padded[reach + d : reach + d + len(later)] @ earlier for d in delays])


def _changes(x: Floats) -> Floats:
    return np.diff(x, axis=0)


def _consensus(by_sensor: Floats) -> Floats:
    """Cubes let the sensors that follow the force outvote those that do not."""
    return np.asarray(np.sum(by_sensor**3, axis=-1))
