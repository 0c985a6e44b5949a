"""Training data at the frame rate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.arrays import Floats
from processing.estimator.amplitudes import band_amplitudes, frame_means
from processing.pieces import Piece


@dataclass(frozen=True, eq=False)
class Example:
    """An unbroken stretch of EMG with its force."""

    amplitudes: Floats
    """Frames × sensors × bands."""
    force: Floats

    @classmethod
    def of(cls, piece: Piece, causal: bool = False) -> Self:
        force = frame_means(piece.force, np.ones(len(piece), dtype=bool), piece.emg.rate_hz)
        return cls(band_amplitudes(piece.emg, causal), force)
