"""Measures of a short stretch of EMG. Each has one value for each sensor, in the EMG's unit."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from processing.core.arrays import Flags, Floats
from processing.core.mains import MAINS_HZ

_MUSCLE_HZ, _BAND_HZ, _MOTION_HZ = (30.0, 450.0), (20.0, 450.0), (2.0, 12.0)
_HARMONICS = 3
_LOBE_BINS = 2  # Half the width of a Hann window's main lobe.
_NEIGHBOUR_BINS = 8


@dataclass(frozen=True)
class Spectrum:
    """Frequencies × sensors, scaled so that a band's squared magnitudes add to its power.

    Any array here may have a leading axis, for many stretches at once.
    """

    frequencies_hz: Floats
    values: NDArray[np.complex128]
    power: Floats

    @classmethod
    def of(cls, emg: Floats, rate_hz: float) -> "Spectrum":
        """The periodogram of `emg` (samples × sensors, no NaN), up to 450 Hz.

        X = FFT(w·x)·√(2 / (N·Σw²)) for N samples, so the RMS of a band is √Σ|X|². w is the Hann
        window (Harris, Proc IEEE 1978; 66:51). The mean and the linear trend are removed from x
        first, since they would leak into the lowest bins.
        """
        window, ramp, frequencies_hz = _fft_constants(emg.shape[-2], rate_hz)
        level = emg - emg.mean(axis=-2, keepdims=True)
        level -= ramp[:, None] * (ramp[None] @ level)
        values = np.fft.rfft(level * window[:, None], axis=-2)[..., : len(frequencies_hz), :]
        return cls(frequencies_hz, values, values.real**2 + values.imag**2)

    @property
    def rms(self) -> Floats:
        """The RMS from 20 to 450 Hz."""
        return self._rms(self._between(*_BAND_HZ))

    @property
    def activity(self) -> Floats:
        """The RMS from 30 to 450 Hz without the first three harmonics of 50 and 60 Hz."""
        return self._rms(self._clear_of_mains())

    @property
    def motion(self) -> Floats:
        """The RMS from 2 to 12 Hz."""
        return self._rms(self._between(*_MOTION_HZ))

    def line(self, mains_hz: float) -> tuple[Floats, Floats]:
        """The RMS within 2 bins of `mains_hz`, and that expected from the 6 bins on each side."""
        bins_away = np.abs(self.frequencies_hz - mains_hz) / self.frequencies_hz[1]
        lobe = bins_away <= _LOBE_BINS
        beside = ~lobe & (bins_away <= _NEIGHBOUR_BINS)
        if not beside.any():
            return self._rms(lobe), self._rms(lobe)
        return self._rms(lobe), self._rms(beside) * np.sqrt(lobe.sum() / beside.sum())

    def correlations(self) -> Floats:
        """Sensors × sensors: r = Re Σ Xᵢ·Xⱼ* / √(Σ|Xᵢ|²·Σ|Xⱼ|²), over the bins of `activity`.

        Hum is left out, since sound sensors share it too.
        """
        values = self.values[..., self._clear_of_mains(), :]
        parts = np.concatenate([values.real, values.imag], axis=-2)
        products = parts.swapaxes(-1, -2) @ parts
        sizes = np.sqrt(np.diagonal(products, axis1=-2, axis2=-1))
        both = sizes[..., None] * sizes[..., None, :]
        return np.asarray(products / np.maximum(both, np.finfo(float).tiny))

    def _rms(self, bins: Flags) -> Floats:
        return np.asarray(np.sqrt(bins.astype(float) @ self.power))

    def _between(self, low_hz: float, high_hz: float) -> Flags:
        return (low_hz <= self.frequencies_hz) & (self.frequencies_hz <= high_hz)

    def _clear_of_mains(self) -> Flags:
        lines = np.outer(MAINS_HZ, np.arange(1, _HARMONICS + 1)).ravel()
        nearest = np.abs(self.frequencies_hz[:, None] - lines).min(axis=1)
        clear = nearest > _LOBE_BINS * self.frequencies_hz[1]
        return np.asarray(self._between(*_MUSCLE_HZ) & clear)


@lru_cache(maxsize=4)
def _fft_constants(length: int, rate_hz: float) -> tuple[Floats, Floats, Floats]:
    window = np.hanning(length)
    ramp = np.linspace(-1, 1, length)
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz).astype(np.float64)
    return (
        window * np.sqrt(2 / (length * (window**2).sum())),
        ramp / np.linalg.norm(ramp),
        frequencies_hz[frequencies_hz <= _BAND_HZ[1]],
    )
