"""The checks of the EMG channels. Their thresholds are gripline's own: docs/quality.md lists them.

A check may give no answer: hum cannot be seen during a grip, nor a weak sensor at rest. Its last
answer then stands, so that an alarm does not come and go with every grip.
"""

from collections.abc import Iterator

import numpy as np

from processing.core.mains import MAINS_HZ
from processing.quality.findings import Detection
from processing.quality.recent import WINDOW_HOPS, RecentSignal
from processing.quality.spectrum import Spectrum

_FLAT_UV, _NOISE_UV, _HUM_UV, _MOTION_UV = 0.3, 20.0, 20.0, 100.0
# Where the units are unknown, as multiples of the channel's quietest or of the other channels.
_NOISE_TIMES, _HUM_TIMES, _MOTION_TIMES = 5.0, 7.0, 25.0
_LIFTED_OFFSET = 0.2
_HUM_STANDS_OUT = 4.0
_SAME_R, _DIFFERENT_R = 0.999, 0.9
_WEAK_RATIO = 2.0
_SLIGHT_RISE = 3.0


def check_emg(recent: RecentSignal, names: tuple[str, ...]) -> Iterator[Detection]:
    """Every check's detection for the latest hop, with one flag for each sensor in `names`.

    Lifted: |mean| > 0.2 × the amplifier's limit. Flat: the values hardly change, or RMS < 0.3 µV.
    """
    last = recent.hops[-1]
    lifted = last.offset_share > _LIFTED_OFFSET
    flat = ~lifted & (last.still | (recent.in_microvolts & (last.rms < _FLAT_UV)))
    yield Detection("flat", flat, ~flat)
    yield Detection("lifted", lifted, ~lifted)
    detections = [
        Detection("clipping", last.clipped, ~last.clipped),
        *_noise(recent),
        *_weak(recent),
    ]
    if len(recent.hops) == WINDOW_HOPS:
        spectrum = Spectrum.of(np.concatenate([hop.emg for hop in recent.hops]), recent.rate_hz)
        detections += [
            _hum(recent, spectrum),
            _motion(recent, spectrum),
            _duplicate(spectrum, names),
        ]
    # A flat or lifted channel would fail other checks too, so only that cause is reported.
    dead = flat | lifted
    for detection in detections:
        yield Detection(
            detection.kind, detection.bad & ~dead, detection.good | dead, detection.detail
        )


def _noise(recent: RecentSignal) -> Iterator[Detection]:
    """Activity at rest > 20 µV. In unknown units: > 5 × the median sensor's."""
    resting = recent.resting()
    if not resting:
        return
    if recent.expect != "rest" and min(recent.rise(hop) for hop in resting) > _SLIGHT_RISE:
        return  # Every sensor rose together: the hand is busy with something other than the ball.
    level = recent.at_rest
    if recent.in_microvolts:
        bad = level > _NOISE_UV
        yield Detection("noise", bad, ~bad, lambda sensor: f" ({level[sensor]:.0f} µV)")
    elif len(level) > 2:
        bad = level > _NOISE_TIMES * np.median(level[~resting[-1].still | resting[-1].still.all()])
        yield Detection("noise", bad, ~bad)


def _weak(recent: RecentSignal) -> Iterator[Detection]:
    """Activity in a grip < 2 × activity at rest. The ratio is given as 20·log₁₀, in dB."""
    gripping = recent.gripping()
    if not gripping or np.isnan(recent.at_rest).any():
        return
    rest = np.maximum(
        np.minimum(recent.at_rest, _SLIGHT_RISE * recent.quietest), np.finfo(float).eps
    )
    ratio = np.max([hop.activity for hop in gripping], axis=0) / rest
    bad = ratio < _WEAK_RATIO
    yield Detection(
        "weak", bad, ~bad, lambda n: f"{20 * np.log10(max(ratio[n], 1)):.0f} dB over rest"
    )


def _hum(recent: RecentSignal, spectrum: Spectrum) -> Detection:
    """The RMS at 50 or 60 Hz > 20 µV (or 7 × the quietest), and > 4 × that of the bins nearby."""
    limit = _HUM_UV if recent.in_microvolts else _HUM_TIMES * recent.quietest
    lines, expected = np.array([spectrum.line(mains_hz) for mains_hz in MAINS_HZ]).swapaxes(0, 1)
    return Detection(
        "hum",
        ((lines > limit) & (lines > _HUM_STANDS_OUT * expected)).any(axis=0),
        (lines < 0.75 * limit).all(axis=0),
        lambda sensor: f"{MAINS_HZ[lines[:, sensor].argmax()]:g} Hz",
    )


def _motion(recent: RecentSignal, spectrum: Spectrum) -> Detection:
    """The RMS in 2–12 Hz > 100 µV (or 25 × the quietest), and > the RMS in 20–450 Hz."""
    limit = _MOTION_UV if recent.in_microvolts else _MOTION_TIMES * recent.quietest
    slow = spectrum.motion
    return Detection(
        "motion",
        (slow > limit) & (slow > spectrum.rms),
        slow < np.maximum(limit, 0.25 * spectrum.rms),
    )


def _duplicate(spectrum: Spectrum, names: tuple[str, ...]) -> Detection:
    """The correlation with an earlier sensor has |r| > 0.999. The later sensor is named."""
    with_earlier = np.abs(np.tril(spectrum.correlations(), -1))
    closest = with_earlier.max(axis=1)
    return Detection(
        "duplicate",
        closest > _SAME_R,
        closest < _DIFFERENT_R,
        lambda sensor: names[with_earlier[sensor].argmax()],
    )
