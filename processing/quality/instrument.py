"""What the equipment itself adds: noise, hum, crosstalk and skew, from a test recording.

Each input is shorted, or carries one sine that is the same for all. No subject is connected.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from processing.core.arrays import Flags, Floats
from processing.core.mains import MAINS_HZ, harmonics_hz

FRAME_S = 2.0
LOWEST_HZ = 10.0
_FEWEST_FRAMES = 3
_KAISER_BETA = 20
"""Its side lobes are so low that a sine of volts does not hide a noise of microvolts."""
_LOBE_HZ, _BESIDE_HZ = 4.0, 20.0
_INDEPENDENT_BINS = 6
"""In one frame's lobe. Neighbouring bins share their noise."""
_SINE_SHARE, _DRIVEN_SHARE = 0.9, 1 / 3
_SINE_HARMONICS = 5
_STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Sine:
    """Arrays have one value for each channel. NaN marks a channel that a figure is not for."""

    frequency_hz: float
    rms: Floats
    driven: Flags
    crosstalk_db: Floats
    """Of an input that is not driven, relative to the strongest one."""
    crosstalk_seen: Flags
    """Where it is False, the noise hides the crosstalk, and `crosstalk_db` is an upper limit."""
    skew_s: Floats
    """How much later than the first driven input each driven one is sampled."""
    skew_error_s: Floats


@dataclass(frozen=True)
class InstrumentFigures:
    """RMS values for each channel, in its own unit. `hum` is NaN where the noise hides it."""

    noise: Floats
    hum: Floats
    mains_hz: int | None
    sine: Sine | None


def measure_instrument(
    samples: Floats, rate_hz: float, units: Sequence[str]
) -> InstrumentFigures | None:
    """From samples × channels. None if fewer than three frames of 2 s have no gap.

    The spectrum is the mean over half-overlapping frames (Welch, IEEE Trans Audio Electroacoust
    1967; 15:70). A line's power is that within 4 Hz of it, less the median level beside it.
    Noise is all that lies above 10 Hz and is no line of the mains or of the sine.
    """
    total, frames = np.zeros(1), 0
    for values in _spectra(samples, rate_hz):
        total, frames = total + np.abs(values) ** 2, frames + 1
    if frames < _FEWEST_FRAMES:
        return None
    spectrum = _Spectrum(np.fft.rfftfreq(_length(rate_hz), 1 / rate_hz), total / frames, frames)
    sine = _sine(samples, rate_hz, units, spectrum)
    if sine:
        spectrum = spectrum.without([n * sine.frequency_hz for n in range(1, _SINE_HARMONICS + 1)])
    hums = {mains: sum(map(spectrum.line, harmonics_hz(mains, rate_hz))) for mains in MAINS_HZ}
    whole = np.maximum(spectrum.whole, np.finfo(float).tiny)
    mains_hz = max(MAINS_HZ, key=lambda mains: np.sum(hums[mains] / whole))
    hum = np.sqrt(hums[mains_hz] + np.zeros(len(units)))
    return InstrumentFigures(
        noise=np.sqrt(spectrum.without(harmonics_hz(mains_hz, rate_hz).tolist()).whole),
        hum=np.where(hum > 0, hum, np.nan),
        mains_hz=mains_hz if hum.any() else None,
        sine=sine,
    )


@dataclass(frozen=True)
class _Spectrum:
    """`power` is frequencies × channels, and a band's values add to its mean square."""

    frequencies_hz: NDArray[np.floating]
    power: Floats
    frames: int

    @property
    def whole(self) -> Floats:
        return np.asarray(self.power[self.frequencies_hz >= LOWEST_HZ].sum(axis=0))

    def lobe(self, hz: float) -> Flags:
        return np.asarray(np.abs(self.frequencies_hz - hz) <= _LOBE_HZ)

    def floor(self, hz: float) -> Floats:
        """The power of one bin of noise near `hz`."""
        near = np.abs(self.frequencies_hz - hz) <= _BESIDE_HZ
        beside = near & ~self.lobe(hz) & (self.frequencies_hz > _LOBE_HZ)
        return np.asarray(np.median(self.power[beside], axis=0))

    def line(self, hz: float) -> Floats:
        """The power of a line at `hz`, or 0 where none stands clear of the noise."""
        if not (lobe := self.lobe(hz)).any():
            return np.zeros(self.power.shape[1])
        expected = lobe.sum() * self.floor(hz)
        excess = self.power[lobe].sum(axis=0) - expected
        scatter = expected * np.sqrt(2 / (_INDEPENDENT_BINS * self.frames))
        return np.where(excess > 2 * _STANDARD_ERRORS * scatter, excess, 0.0)

    def without(self, lines_hz: Sequence[float]) -> "_Spectrum":
        power = self.power.copy()
        for hz in lines_hz:
            if (seen := self.line(hz) > 0).any():
                power[np.ix_(self.lobe(hz), seen)] = self.floor(hz)[seen]
        return _Spectrum(self.frequencies_hz, power, self.frames)


def _sine(
    samples: Floats, rate_hz: float, units: Sequence[str], spectrum: _Spectrum
) -> Sine | None:
    """With X the spectra at the sine and r the reference, H = Σ X·Xᵣ* / Σ|Xᵣ|² over the frames.

    Crosstalk is 20·log₁₀|H|, and skew is arg H / 2πf. The margins are three standard errors.
    """
    if (hz := _sine_hz(spectrum)) is None:
        return None
    rms = np.sqrt(spectrum.line(hz))
    driven = rms**2 > _SINE_SHARE * spectrum.whole
    # Only inputs with one unit can be compared in size.
    alike = np.array(units) == units[int(driven.argmax())]
    strongest = int(np.argmax(rms * (driven & alike)))
    driven &= ~alike | (rms >= _DRIVEN_SHARE * rms[strongest])
    at = int(np.abs(spectrum.frequencies_hz - hz).argmin())
    values = np.array([frame[at].copy() for frame in _spectra(samples, rate_hz)])

    def transfer(reference: int) -> tuple[NDArray[np.complex128], Floats]:
        energy = np.sum(np.abs(values[:, reference]) ** 2)
        ratio, floor = values[:, reference].conj() @ values / energy, spectrum.floor(hz)
        variance = (floor + np.abs(ratio) ** 2 * floor[reference]) / energy
        return ratio, _STANDARD_ERRORS * np.sqrt(variance)

    leak, leak_margin = transfer(strongest)
    seen = np.abs(leak) > leak_margin
    size = np.where(seen, np.abs(leak), np.abs(leak) + leak_margin)
    turn, turn_margin = transfer(int(driven.argmax()))
    per_radian_s = np.where(driven, 1 / (2 * np.pi * hz), np.nan)
    return Sine(
        frequency_hz=hz,
        rms=rms,
        driven=driven,
        crosstalk_db=20 * np.log10(np.where(alike & ~driven & (size > 0), size, np.nan)),
        crosstalk_seen=seen,
        skew_s=np.angle(turn) * per_radian_s,
        skew_error_s=turn_margin / np.where(driven, np.abs(turn), 1) * per_radian_s,
    )


def _sine_hz(spectrum: _Spectrum) -> float | None:
    """The centre of the line that most nearly fills a channel, unless that line is the mains."""
    frequencies_hz = spectrum.frequencies_hz
    usable = frequencies_hz >= LOWEST_HZ + _LOBE_HZ
    found: list[tuple[float, float]] = []
    for channel, whole in enumerate(spectrum.whole):
        power = spectrum.power[:, channel]
        peak_hz = float(frequencies_hz[usable][power[usable].argmax()])
        line, lobe = spectrum.line(peak_hz)[channel], spectrum.lobe(peak_hz)
        if line > _SINE_SHARE * whole and all(abs(peak_hz - mains) > 1 for mains in MAINS_HZ):
            centre_hz = np.average(frequencies_hz[lobe], weights=power[lobe])
            found.append((line / whole, float(centre_hz)))
    return max(found)[1] if found else None


def _spectra(samples: Floats, rate_hz: float) -> Iterator[NDArray[np.complex128]]:
    """Frequencies × channels, for each frame that has no gap."""
    length = _length(rate_hz)
    window = np.kaiser(length, _KAISER_BETA)
    window *= np.sqrt(2 / (length * np.sum(window**2)))
    for start in range(0, len(samples) - length + 1, length // 2):
        frame = samples[start : start + length]
        if np.isfinite(frame).all():
            # The median of a constant is exact, so a dead channel has no power at all.
            yield np.fft.rfft((frame - np.median(frame, axis=0)) * window[:, None], axis=0)


def _length(rate_hz: float) -> int:
    return 2 * int(FRAME_S * rate_hz / 2)
