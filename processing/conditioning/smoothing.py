"""Smoothers for series at the frame rate. Time runs along the first axis."""

import math
from collections.abc import Hashable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal
from scipy.linalg import lapack

from processing.core.arrays import Floats

FRAME_RATE_HZ = 50.0
_REWEIGHTINGS = 10
_SMALLEST_STEP = 0.003
_TIME_CONSTANTS_S = (0.025, 0.06, 0.15, 0.4)
_TOLERANCE = 0.08


def frames_in(seconds: float) -> int:
    return round(seconds * FRAME_RATE_HZ)


def delayed(x: Floats, frames: int) -> Floats:
    """`x` as it was `frames` earlier (later, if negative), held at its ends."""
    return x.take(np.arange(-frames, len(x) - frames), axis=0, mode="clip")


def gaussian_smooth(x: Floats, sigma_s: float) -> Floats:
    """Convolution with a Gaussian of standard deviation `sigma_s`. It is not causal."""
    return np.asarray(ndimage.correlate1d(x, _gaussian_kernel(sigma_s * FRAME_RATE_HZ), axis=0))


class Past:
    """What causal smoothers remember from one block of frames to the next, each under a name.

    With one `Past`, any split of a series into blocks gives the result for the whole series.
    Before its first frame, a series is taken to have had that frame's value for ever.
    """

    def __init__(self) -> None:
        self._kept: dict[Hashable, Floats] = {}
        self._parts: dict[Hashable, Past] = {}

    def part(self, name: Hashable) -> "Past":
        """A memory with names of its own."""
        return self._parts.setdefault(name, Past())

    def mean(self, name: str, x: Floats, time_constant_s: float) -> Floats:
        """The exponential mean y[t] = k·y[t − 1] + (1 − k)·x[t], with k = exp(−1 / (τ·rate))."""
        keep, key = math.exp(-1 / (time_constant_s * FRAME_RATE_HZ)), (name, time_constant_s)
        before = keep * self._kept.get(key, x[:1])
        if len(x) == 1:  # As in a live stream, where SciPy's checks would take most of the time.
            y = before + (1 - keep) * x
        else:
            y = signal.lfilter([1 - keep], [1, -keep], x, axis=0, zi=before)[0]
        self._kept[key] = y[-1:].copy()
        return y

    def ages(self, frames: int) -> Floats:
        """How many frames came before each of the next ones."""
        counts = self._kept.get("ages", np.zeros(1)) + np.arange(frames + 1)
        self._kept["ages"] = counts[-1:].copy()
        return counts[:-1]

    def extended(self, name: str, x: Floats, frames: int) -> Floats:
        """`x` with so many earlier frames before it."""
        before = self._kept[name] if name in self._kept else np.repeat(x[:1], frames, axis=0)
        joined = np.concatenate((before, x))
        self._kept[name] = joined[len(x) :].copy()
        return joined


def whittaker_smooth(weighted_x: NDArray[Any], weights: Floats, stiffness: Floats) -> NDArray[Any]:
    """The z that minimises Σ weights·|z − x|² + Σ stiffness·|Δz|², given weights·x.

    `stiffness` is one shorter than the series, which may be complex. See Eilers, A perfect
    smoother, Analytical Chemistry 75, 2003.
    """
    diagonal = weights.copy()
    diagonal[1:] += stiffness
    diagonal[:-1] += stiffness
    # LAPACK directly: SciPy's checks would take ten times as long as a trial's solution.
    solve = lapack.zptsv if np.iscomplexobj(weighted_x) else lapack.dptsv
    return np.asarray(solve(diagonal, -stiffness, weighted_x)[2])


def total_variation_smooth(x: Floats, penalty: float) -> Floats:
    """The z that minimises ½Σ(z − x)² + penalty·Σ|Δz|, for one series.

    It averages along a plateau and keeps a step steep (Rudin, Osher and Fatemi, Physica D 60,
    1992). It is solved by reweighted least squares. That rounds |Δz| slightly, so a ramp does not
    become a staircase.
    """
    if len(x) < 2:
        return x
    steps, z = np.full(len(x) - 1, 0.1), x
    for _ in range(_REWEIGHTINGS):
        z = whittaker_smooth(x, np.ones(len(x)), penalty / steps)
        steps = np.sqrt((z[1:] - z[:-1]) ** 2 + _SMALLEST_STEP**2)
    return z


def adaptive_mean(level: Floats, past: Past) -> Floats:
    """A causal mean of a log amplitude: long on a plateau, and short just after a step.

    For each longer time constant τ, z ← z + g·(m − z), where m is the exponential mean of z and g =
    exp(−½·τ·(m − z)² / tolerance²). The method is gripline's own.
    """
    estimate = past.mean("adaptive", level, _TIME_CONSTANTS_S[0])
    for seconds in _TIME_CONSTANTS_S[1:]:
        longer = past.mean("adaptive", estimate, seconds)
        tolerance = _TOLERANCE / np.sqrt(seconds)
        agreement = np.exp(-0.5 * ((longer - estimate) / tolerance) ** 2)
        estimate = estimate + agreement * (longer - estimate)
    return estimate


@cache
def _gaussian_kernel(sigma_frames: float) -> Floats:
    weights = signal.windows.gaussian(2 * round(3 * sigma_frames) + 1, sigma_frames)
    return np.asarray(weights / weights.sum())
