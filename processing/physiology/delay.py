"""Electromechanical delay, by the cross-correlation of changes in EMG amplitude and in force."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from processing.arrays import Floats
from processing.estimator.alignment import cross_products
from processing.estimator.amplitudes import band_delays_s
from processing.estimator.examples import Example
from processing.estimator.pooling import Pooling
from processing.estimator.smoothing import FRAME_RATE_HZ, blurred, frames_in
from processing.physiology.measures import Delay
from processing.physiology.peaks import refined_peak
from processing.pieces import Piece

_DELAYS = np.arange(frames_in(-0.6), frames_in(1.3) + 1)
_BLUR_S = 0.1
_LEAST_CORRELATION = 0.4
_LEAST_EVIDENCE = 2.2
"""r·√seconds. Unrelated signals smoothed this much seldom reach it at any of the delays."""


def measure_delay(pieces: Sequence[Piece], pooling: Pooling, direction: int) -> Delay | None:
    """`direction` is −1 if the force signal falls in a grip."""
    weights = np.outer(pooling.sensor_weights, pooling.band_weights) / pooling.scale
    trials = [list(own) for _, own in groupby(pieces, key=lambda piece: piece.trial)]
    found = [delay for own in trials if (delay := _of_trial(own, weights, direction)) is not None]
    if not found:
        return None
    # The band filters make the EMG late, and so the delay short.
    late_s = band_delays_s(pieces[0].emg.rate_hz) @ pooling.band_weights
    delays_ms = 1000 * (np.array(found) + late_s)
    median, shortest, longest = np.quantile(delays_ms, (0.5, 0, 1)).tolist()
    return Delay(median, shortest, longest, len(found))


def _of_trial(pieces: Sequence[Piece], weights: Floats, direction: int) -> float | None:
    products, energies = np.zeros(len(_DELAYS)), np.zeros(2)
    for example in map(Example.of, pieces):
        amplitude = np.tensordot(example.amplitudes, weights)
        emg, force = (np.diff(blurred(x, _BLUR_S)) for x in (amplitude, direction * example.force))
        products += cross_products(emg, force, _DELAYS)
        energies += emg @ emg, force @ force
    seconds = sum(piece.duration_s for piece in pieces)
    needed = np.clip(_LEAST_EVIDENCE / np.sqrt(seconds), _LEAST_CORRELATION, 0.9)
    peak = refined_peak(products)
    if peak is None or products.max() <= needed * np.sqrt(energies.prod()):
        return None
    return float(_DELAYS[0] + peak) / FRAME_RATE_HZ
