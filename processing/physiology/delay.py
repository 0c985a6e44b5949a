"""Electromechanical delay, by the cross-correlation of changes in EMG amplitude and in force."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from processing.conditioning.alignment import change_correlation
from processing.conditioning.frames import Frames, band_delays_s
from processing.conditioning.smoothing import FRAME_RATE_HZ, frames_in
from processing.conditioning.weights import AmplitudeWeights
from processing.core.arrays import Floats, refined_peak
from processing.core.trial_data import TrialSegment
from processing.physiology.result import Delay

_DELAYS = np.arange(frames_in(-0.6), frames_in(1.3) + 1)
_SMOOTHING_S = 0.1
_LEAST_CORRELATION = 0.4
_LEAST_EVIDENCE = 2.2
"""r·√seconds. Unrelated signals smoothed this much seldom reach it at any of the delays."""


def measure_delay(
    segments: Sequence[TrialSegment], weights: AmplitudeWeights, direction: int, lag_s: float
) -> Delay | None:
    """The delay of force after EMG in ms, over the trials in which the two clearly correlate.

    A trial's delay is the peak of `change_correlation`, refined by a parabola. `direction` is −1 if
    the force signal falls in a grip. `lag_s` is the part of the delay that the converters are known
    to add, and is taken off. The thresholds are gripline's own.
    """
    gains = np.outer(weights.sensors, weights.bands) / weights.scale
    trials = [list(own) for _, own in groupby(segments, key=lambda segment: segment.trial)]
    found = [delay for own in trials if (delay := _of_trial(own, gains, direction)) is not None]
    if not found:
        return None
    # The band filters delay the EMG, so the measured delay is too short by that much.
    late_s = band_delays_s(segments[0].emg) @ weights.bands
    delays_ms = 1000 * (np.array(found) + late_s - lag_s)
    median, shortest, longest = np.quantile(delays_ms, (0.5, 0, 1)).tolist()
    return Delay(median, shortest, longest, len(found))


def _of_trial(segments: Sequence[TrialSegment], weights: Floats, direction: int) -> float | None:
    frames = map(Frames.of, segments)
    pairs = ((np.tensordot(one.amplitudes, weights), direction * one.force) for one in frames)
    r = change_correlation(pairs, _DELAYS, _SMOOTHING_S)
    seconds = sum(segment.duration_s for segment in segments)
    needed = np.clip(_LEAST_EVIDENCE / np.sqrt(seconds), _LEAST_CORRELATION, 0.9)
    if (peak := refined_peak(r)) is None or r.max() <= needed:
        return None
    return float(_DELAYS[0] + peak) / FRAME_RATE_HZ
