"""The checks of the EMG channels. docs/reference/quality.md lists their thresholds, gripline's own.

A check may give no answer: hum cannot be seen during a grip, nor a weak sensor at rest. Its last
answer then stands, so that an alarm does not come and go with every grip.
"""

from collections.abc import Iterator

import numpy as np

from processing.core.arrays import Flags, Floats
from processing.core.mains import MAINS_HZ
from processing.quality.findings import Detection
from processing.quality.hops import HopLevels
from processing.quality.spectrum import Spectrum

_FLAT_UV, _NOISE_UV, _HUM_UV, _MOTION_UV = 0.3, 20.0, 20.0, 100.0
# Where the units are unknown, as multiples of the channel's quietest or of the other channels.
_NOISE_TIMES, _HUM_TIMES, _MOTION_TIMES = 5.0, 7.0, 25.0
_LIFTED_OFFSET = 0.2
_HUM_STANDS_OUT = 4.0
_SAME_R, _DIFFERENT_R = 0.999, 0.9
_WEAK_RATIO = 2.0


def check_levels(levels: HopLevels, in_microvolts: bool, envelope: bool) -> Iterator[Detection]:
    """Flat: the values hardly change, or RMS < 0.3 µV. Lifted: |mean| > 0.2 × the limit.

    An envelope may rest at a constant and has an offset by nature, so only its clipping is judged.
    """
    lifted = (levels.offset_share > _LIFTED_OFFSET) & (not envelope)
    flat = ~lifted & (levels.still | (in_microvolts & (levels.rms < _FLAT_UV))) & (not envelope)
    yield Detection("flat", flat, ~flat)
    yield Detection("lifted", lifted, ~lifted)
    yield Detection("clipping", levels.clipped, ~levels.clipped)


def check_spectrum(
    spectrum: Spectrum, quietest: Floats, in_microvolts: bool, names: tuple[str, ...]
) -> list[Detection]:
    """Hum, motion and duplicates in one second. `quietest` is each sensor's least activity."""
    return [
        _hum(spectrum, _HUM_UV if in_microvolts else _HUM_TIMES * quietest),
        _motion(spectrum, _MOTION_UV if in_microvolts else _MOTION_TIMES * quietest),
        _duplicate(spectrum, names),
    ]


def check_noise(at_rest: Floats, working: Flags, in_microvolts: bool) -> Iterator[Detection]:
    """Activity at rest > 20 µV. In unknown units: > 5 × that of the median working sensor."""
    if in_microvolts:
        bad = at_rest > _NOISE_UV
        yield Detection("noise", bad, ~bad, lambda sensor: f" ({at_rest[sensor]:.0f} µV)")
    elif len(at_rest) > 2 and working.any():
        bad = at_rest > _NOISE_TIMES * np.median(at_rest[working])
        yield Detection("noise", bad, ~bad)


def check_weakness(at_rest: Floats, in_grip: Floats) -> Detection:
    """Activity in a grip < 2 × activity at rest. The ratio is given as 20·log₁₀, in dB."""
    ratio = in_grip / np.maximum(at_rest, np.finfo(float).eps)
    bad = ratio < _WEAK_RATIO
    return Detection(
        "weak", bad, ~bad, lambda n: f"{20 * np.log10(max(ratio[n], 1)):.0f} dB over rest"
    )


def _hum(spectrum: Spectrum, limit: Floats | float) -> Detection:
    """The RMS at 50 or 60 Hz is over the limit, and over 4 × that of the bins nearby."""
    lines, expected = np.array([spectrum.line(mains_hz) for mains_hz in MAINS_HZ]).swapaxes(0, 1)
    return Detection(
        "hum",
        ((lines > limit) & (lines > _HUM_STANDS_OUT * expected)).any(axis=0),
        (lines < 0.75 * limit).all(axis=0),
        lambda index: f"{MAINS_HZ[lines.argmax(axis=0)[index]]:g} Hz",
    )


def _motion(spectrum: Spectrum, limit: Floats | float) -> Detection:
    """The RMS in 2–12 Hz is over the limit, and over the RMS in 20–450 Hz."""
    slow = spectrum.motion
    return Detection(
        "motion",
        (slow > limit) & (slow > spectrum.rms),
        slow < np.maximum(limit, 0.25 * spectrum.rms),
    )


def _duplicate(spectrum: Spectrum, names: tuple[str, ...]) -> Detection:
    """The correlation with an earlier sensor has |r| > 0.999. The later sensor is named."""
    with_earlier = np.abs(np.tril(spectrum.correlations(), -1))
    closest, twin = with_earlier.max(axis=-1), with_earlier.argmax(axis=-1)
    return Detection(
        "duplicate", closest > _SAME_R, closest < _DIFFERENT_R, lambda index: names[twin[index]]
    )
