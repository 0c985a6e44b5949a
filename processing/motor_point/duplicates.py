"""Sensors that carry the same signal, as when one electrode is wired to two inputs."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from processing.conditioning.frames import band_passed
from processing.core.trial_data import TrialSegment, first_seconds

_SAME = 0.995
"""Neighbours on a dense monopolar grid stay below this correlation."""
_SECONDS_USED = 30.0


def duplicate_channels(segments: Sequence[TrialSegment]) -> list[list[int]]:
    """Groups of two or more sensors whose band-passed EMG has |r| above 0.995."""
    emg = np.concatenate([band_passed(one.emg) for one in first_seconds(segments, _SECONDS_USED)])
    products = emg.T @ emg
    sizes = np.sqrt(np.diag(products))
    count, labels = connected_components(np.abs(products) > _SAME * np.outer(sizes, sizes))
    groups = (np.flatnonzero(labels == label).tolist() for label in range(count))
    return [group for group in groups if len(group) > 1]
