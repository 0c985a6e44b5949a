"""The dissertation's envelope: rectified EMG rebuilt from its wavelet approximation alone."""

import math
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import pywt
from pydantic import PositiveFloat, field_validator

from processing.core.arrays import Floats
from protocols.base.toml_files import Table

_PADDING_PERIODS = 16
"""Of the approximation's own sampling period: 2 s at the dissertation's level."""


class WaveletEnvelope(Table):
    """`band_hz` picks the level: 4 Hz gives the dissertation's level 8 at 2 kHz."""

    kind: Literal["wavelet"] = "wavelet"
    wavelet: str = "db44"
    band_hz: PositiveFloat = 4.0

    @field_validator("wavelet")
    @classmethod
    def _known(cls, name: str) -> str:
        if name != "db44" and name not in pywt.wavelist(kind="discrete"):
            raise ValueError(
                f"should be 'db44' or a wavelet of PyWavelets, such as 'sym8', not '{name}'"
            )
        return name

    def level(self, rate_hz: float) -> int:
        """The approximation at level L spans 0 to rate / 2^(L+1)."""
        return int(np.clip(round(math.log2(rate_hz / self.band_hz)) - 1, 1, 16))

    def apply(self, rectified: Floats, rate_hz: float) -> Floats:
        """The envelope of one series, in its unit: the inverse DWT with all details set to zero."""
        wavelet, level = load_wavelet(self.wavelet), self.level(rate_hz)
        # The filters are longer than a short trial, so its ends are mirrored first.
        before = _PADDING_PERIODS * 2**level
        x = np.pad(rectified, (before, before + -len(rectified) % 2**level), mode="symmetric")
        x = pywt.downcoef("a", x, wavelet, "periodization", level)
        for _ in range(level):
            x = pywt.idwt(x, None, wavelet, "periodization")
        return np.asarray(x[before : before + len(rectified)])


@cache
def load_wavelet(name: str) -> pywt.Wavelet:
    if name != "db44":
        return pywt.Wavelet(name)
    taps = np.loadtxt(Path(__file__).with_name("db44.txt"))
    return pywt.Wavelet(name, filter_bank=pywt.orthogonal_filter_bank(taps))
