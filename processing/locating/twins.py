"""Sensors that carry the same signal, as when one electrode is wired to two inputs."""

from collections.abc import Sequence

import numpy as np
from scipy import signal
from scipy.sparse.csgraph import connected_components

from processing.estimator.amplitudes import band_edges_hz, clean_samples
from processing.pieces import Piece, first_seconds

_SAME = 0.995
"""Neighbours on a dense monopolar grid stay below this correlation."""
_LONGEST_LOOK_S = 30.0


def find_twins(pieces: Sequence[Piece]) -> list[list[int]]:
    """Groups of two or more, whatever their gains and signs."""
    rate_hz = pieces[0].emg.rate_hz
    band = signal.butter(2, band_edges_hz(rate_hz)[[0, -1]], "bandpass", fs=rate_hz, output="sos")
    products = 0.0
    for piece in first_seconds(pieces, _LONGEST_LOOK_S):
        samples = clean_samples(piece.emg)
        filtered = signal.sosfilt(band, samples - samples[0], axis=0)
        products = products + filtered.T @ filtered
    sizes = np.sqrt(np.diag(np.asarray(products)))
    count, labels = connected_components(np.abs(products) > _SAME * np.outer(sizes, sizes))
    groups = (np.flatnonzero(labels == label).tolist() for label in range(count))
    return [group for group in groups if len(group) > 1]
