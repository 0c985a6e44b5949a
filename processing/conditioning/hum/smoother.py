"""Removing mains hum by estimating each harmonic and subtracting it. The method is gripline's own.

A notch rings, so it spreads a strong grip into the rest beside it. It also removes EMG where there
is no hum. Here each harmonic is measured mostly while the muscle is quiet, and the estimate of a
weak harmonic is smoothed more than that of a strong one.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from processing.conditioning.smoothing import whittaker_smooth
from processing.core.arrays import Flags, Floats, in_blocks
from processing.core.gaps import bridge
from processing.core.mains import HIGHEST_HARMONIC_HZ, MAINS_HZ, MAINS_SEARCH_S, harmonics_hz

_OFF_NOMINAL_HZ = 1.0
"""Mains is far steadier than this, but a recorder's clock need not be."""
_MOST_SENSORS_USED = 8
_MOST_PASSES = 2
_GAIN_FOR_NEXT_PASS = 4.0
"""Another pass is made if the last one divided the power at rest by more than this."""
_CYCLES_PER_BLOCK = 4
_RELATIVE_DRIFT = 0.06
"""By how much of its size a harmonic is expected to change from one block to the next."""


def without_hum(emg: Floats, lost: Flags, rate_hz: float) -> Floats:
    """A copy of samples × sensors without offset and hum. It is not causal.

    In each block of four mains cycles, least squares gives the complex amplitude cₖ of each
    harmonic. The cₖ are smoothed from block to block, and Σ Re(cₖ·exp(iωₖn)) is subtracted.
    """
    cleaned: Floats = emg - emg.mean(axis=0)
    if rate_hz < 2.5 * max(MAINS_HZ) or len(emg) < rate_hz / 2:
        return cleaned
    for _ in range(_MOST_PASSES):
        # One pass follows strong hum too slowly, so a second removes what is left.
        before = _quiet_power(cleaned, rate_hz)
        _subtract_hum(cleaned, rate_hz, mains_frequency(cleaned, rate_hz))
        bridge(cleaned, lost)  # The subtraction has put hum into the gaps, which had none.
        if np.all(before <= _GAIN_FOR_NEXT_PASS * _quiet_power(cleaned, rate_hz)):
            break
    return cleaned


def _quiet_power(emg: Floats, rate_hz: float) -> Floats:
    """Each sensor's power in its quieter stretches."""
    blocks = in_blocks(emg, round(0.1 * rate_hz))
    return np.asarray(np.quantile(blocks.var(axis=1), 0.25, axis=0))


def _subtract_hum(emg: Floats, rate_hz: float, mains_hz: float) -> None:
    length = round(_CYCLES_PER_BLOCK * rate_hz / mains_hz)
    steps = 2 * np.pi * harmonics_hz(mains_hz, rate_hz) / rate_hz
    within = np.exp(1j * np.outer(np.arange(length), steps))
    at_start = np.exp(1j * np.outer(length * np.arange(len(emg) // length + 1), steps))
    # A slope and an offset in each block keep the baseline's drift out of the harmonics.
    basis = np.column_stack((within.real, -within.imag, np.vander(np.linspace(-1, 1, length), 2)))
    solver, count = np.linalg.pinv(basis), len(steps)
    for channel in emg.T:
        blocks = in_blocks(np.ascontiguousarray(channel), length)
        fitted = blocks @ solver.T
        noise = np.mean((blocks - fitted @ basis.T) ** 2, axis=1)
        if noise.any():
            measured = (fitted[:, :count] + 1j * fitted[:, count:-2]) / at_start[:-1]
            hum = _smoothed_harmonics(measured, noise)
            hum = np.vstack((hum, hum[-1:])) * at_start
            channel -= (hum @ within.T).real.ravel()[: len(channel)]


def mains_frequency(emg: Floats, rate_hz: float) -> float:
    """The frequency near 50 or 60 Hz whose harmonics stand highest in samples × sensors."""
    stride = math.ceil(emg.shape[1] / _MOST_SENSORS_USED)
    slopes = np.diff(emg[: round(MAINS_SEARCH_S * rate_hz), ::stride], axis=0).T
    power = ndimage.uniform_filter1d(slopes**2, round(0.1 * rate_hz))
    quiet_first = slopes / np.maximum(power, 1e-6 * power.mean(axis=1, keepdims=True) + 1e-300)
    size = fft.next_fast_len(4 * slopes.shape[1], real=True)
    spectra = np.abs(fft.rfft(quiet_first, size))
    floors = ndimage.uniform_filter1d(spectra, round(8 * size / rate_hz))
    prominence = np.mean((spectra / (floors + 1e-300)) ** 2, axis=0)
    offsets = np.linspace(-_OFF_NOMINAL_HZ, _OFF_NOMINAL_HZ, 2001)
    candidates = np.add.outer(MAINS_HZ, offsets).ravel()
    lines = np.outer(candidates, np.arange(1, HIGHEST_HARMONIC_HZ // max(MAINS_HZ) + 1))
    heights = np.interp(lines, fft.rfftfreq(size, 1 / rate_hz), prominence, right=0)
    return float(candidates[heights.sum(axis=1).argmax()])


def _smoothed_harmonics(measured: NDArray[np.complex128], noise: Floats) -> NDArray[np.complex128]:
    """The most probable random walk for blocks × harmonics, given each block's noise power."""
    noise = np.maximum(noise, 1e-6 * noise.mean())[:, None]
    # EMG is not white, so each harmonic has its own share of a block's noise.
    jitter = np.abs(np.diff(measured, axis=0)) ** 2 / (noise[1:] + noise[:-1])
    variance = noise * (np.median(jitter, axis=0) / np.log(2) + 1e-12)
    # Noise does not keep its phase from block to block, and hum does.
    precision = 1 / np.sqrt(variance[2:] * variance[:-2])
    power = np.average((measured[2:] * measured[:-2].conj()).real, axis=0, weights=precision)
    power = np.maximum(power, 1e-4 * variance.min(axis=0))
    stiffness = np.ones(measured.shape) / (_RELATIVE_DRIFT**2 * power)
    stiffness[-1] = 0  # One harmonic's last block is not tied to the next one's first.
    weights = 1 / variance + 1 / (len(measured) * power)
    walks = whittaker_smooth(
        (measured / variance).T.ravel(), weights.T.ravel(), stiffness.T.ravel()[:-1]
    )
    return walks.reshape(measured.shape[::-1]).T
