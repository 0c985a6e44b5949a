"""The rule for each fault. docs/quality.md lists the thresholds.

A check may abstain: hum cannot be seen under a grip, nor a weak sensor at rest. Its last verdict
then stands, so that an alarm does not flicker with every squeeze.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from acquisition.quality.alarms import FaultKind
from acquisition.quality.measures import MAINS_HZ, Flags, Spectrum
from acquisition.quality.recent import WINDOW_HOPS, Recent

_FLAT_UV, _NOISE_UV, _HUM_UV, _MOTION_UV = 0.3, 20.0, 20.0, 100.0
# Where the units are unknown, as multiples of the channel's quietest or of the other channels.
_NOISE_TIMES, _HUM_TIMES, _MOTION_TIMES = 5.0, 7.0, 25.0
_LIFTED_OFFSET = 0.2
_HUM_STANDS_OUT = 4.0
_SAME_R, _DIFFERENT_R = 0.999, 0.9
_WEAK_RATIO = 2.0
_STIRRING, _ACTIVE, _OF_A_GRIP = 3.0, 8.0, 0.5
_MOVED_EFFORT = 0.05
_SATURATED = 0.97


@dataclass(frozen=True)
class Verdict:
    """For each channel: surely faulty, surely sound, or neither."""

    kind: FaultKind
    bad: Flags
    good: Flags
    detail: Callable[[int], str] = lambda channel: ""


def emg_verdicts(recent: Recent, names: tuple[str, ...]) -> Iterator[Verdict]:
    last = recent.hops[-1]
    lifted = last.offset_share > _LIFTED_OFFSET
    flat = ~lifted & (last.still | (recent.in_microvolts & (last.rms < _FLAT_UV)))
    yield Verdict("flat", flat, ~flat)
    yield Verdict("lifted", lifted, ~lifted)
    verdicts = [Verdict("clipping", last.clipped, ~last.clipped), *_noise(recent), *_weak(recent)]
    if len(recent.hops) == WINDOW_HOPS:
        spectrum = Spectrum.of(np.concatenate([hop.emg for hop in recent.hops]), recent.rate_hz)
        verdicts += [_hum(recent, spectrum), _motion(recent, spectrum), _same(spectrum, names)]
    # Whatever else is wrong with a dead channel follows from that.
    dead = flat | lifted
    for verdict in verdicts:
        yield Verdict(verdict.kind, verdict.bad & ~dead, verdict.good | dead, verdict.detail)


def force_verdicts(
    recent: Recent, top_v: float | None, calibrated_v: float | None
) -> Iterator[Verdict]:
    last = recent.hops[-1]
    if last.force is None or last.top_force is None:
        return
    saturated = top_v is not None and last.top_force >= _SATURATED * top_v
    past = calibrated_v is not None and last.force > calibrated_v and not saturated
    yield Verdict("saturation", np.array([saturated]), np.array([not saturated]))
    yield Verdict("past_calibration", np.array([past]), np.array([not past]))
    resting = recent.resting()
    unanswered = (
        recent.asked_to_grip
        and len(resting) == WINDOW_HOPS
        and min(recent.rise(hop) for hop in resting) > max(_ACTIVE, _OF_A_GRIP * recent.grip_rise)
    )
    moved = (recent.effort(last) or 0) > _MOVED_EFFORT
    yield Verdict("no_force", np.array([unanswered]), np.array([moved]))


def _noise(recent: Recent) -> Iterator[Verdict]:
    resting = recent.resting()
    if not resting:
        return
    if recent.expect != "rest" and min(recent.rise(hop) for hop in resting) > _STIRRING:
        return  # Every sensor rose together: the hand is busy with something other than the ball.
    level = recent.at_rest
    if recent.in_microvolts:
        bad = level > _NOISE_UV
        yield Verdict("noise", bad, ~bad, lambda sensor: f" ({level[sensor]:.0f} µV)")
    elif len(level) > 2:
        bad = level > _NOISE_TIMES * np.median(level[~resting[-1].still | resting[-1].still.all()])
        yield Verdict("noise", bad, ~bad)


def _weak(recent: Recent) -> Iterator[Verdict]:
    gripping = recent.gripping()
    if not gripping or np.isnan(recent.at_rest).any():
        return
    rest = np.maximum(np.minimum(recent.at_rest, _STIRRING * recent.quietest), np.finfo(float).eps)
    ratio = np.max([hop.activity for hop in gripping], axis=0) / rest
    bad = ratio < _WEAK_RATIO
    yield Verdict(
        "weak", bad, ~bad, lambda n: f"{20 * np.log10(max(ratio[n], 1)):.0f} dB over rest"
    )


def _hum(recent: Recent, spectrum: Spectrum) -> Verdict:
    limit = _HUM_UV if recent.in_microvolts else _HUM_TIMES * recent.quietest
    lines, expected = np.array([spectrum.line(mains_hz) for mains_hz in MAINS_HZ]).swapaxes(0, 1)
    return Verdict(
        "hum",
        ((lines > limit) & (lines > _HUM_STANDS_OUT * expected)).any(axis=0),
        (lines < 0.75 * limit).all(axis=0),
        lambda sensor: f"{MAINS_HZ[lines[:, sensor].argmax()]:g} Hz",
    )


def _motion(recent: Recent, spectrum: Spectrum) -> Verdict:
    limit = _MOTION_UV if recent.in_microvolts else _MOTION_TIMES * recent.quietest
    slow = spectrum.motion
    return Verdict(
        "motion",
        (slow > limit) & (slow > spectrum.rms),
        slow < np.maximum(limit, 0.25 * spectrum.rms),
    )


def _same(spectrum: Spectrum, names: tuple[str, ...]) -> Verdict:
    """Of two alike, the later channel is named."""
    with_earlier = np.abs(np.tril(spectrum.correlations(), -1))
    closest = with_earlier.max(axis=1)
    return Verdict(
        "duplicate",
        closest > _SAME_R,
        closest < _DIFFERENT_R,
        lambda sensor: names[with_earlier[sensor].argmax()],
    )
