"""A trial's contractions, in samples: from its force where it has some, and else from its EMG."""

import numpy as np

from processing.core.arrays import Flags, Floats, runs
from processing.measures.contractions import (
    Contraction,
    Rules,
    find_contractions,
    outlined,
    resting_noise,
)
from processing.measures.settings import MeasureSettings
from processing.measures.signals import (
    EmgSignals,
    ForceSignal,
    frame_length,
    frame_rate,
    moving_mean,
)

_FORCE_WINDOW_S, _EMG_WINDOW_S = 0.05, 0.25
_NOISE_SDS = 20.0
_SESSION_SHARE = 0.015
_FORCE_REST_SHARES, _EMG_REST_SHARES = (0.5, 0.15), (0.3, 0.12)
_FORCE_REST_S, _EMG_REST_S = 0.05, 0.2
_EMG_PLATEAU = 0.8
"""An envelope is rougher than force, so its plateau's threshold is lower by this factor."""
_TWITCH_SHARE = 0.3


def force_level(force: ForceSignal) -> Floats:
    return moving_mean(force.frames, _FORCE_WINDOW_S, frame_rate(force.rate_hz))


def resting_level(level: Floats) -> float:
    return float(np.quantile(level, 0.01))


def from_force(
    force: ForceSignal,
    rest: float,
    session_range: float,
    target: Floats | None,
    settings: MeasureSettings,
) -> list[Contraction]:
    """`rest` is the force at rest. Following one `target`, given at each sample, is one effort."""
    rate_hz, length = frame_rate(force.rate_hz), frame_length(force.rate_hz)
    level = force_level(force) - rest
    # A sensor with coarse steps flickers between two of them at rest.
    changes = np.abs(np.diff(force.samples))
    step = changes[changes > 0].min(initial=np.inf)
    least_rise = max(
        settings.least_force_pct / 100 * level.max(),
        _SESSION_SHARE * session_range,
        min(_NOISE_SDS * resting_noise(level, rate_hz), _noise_ceiling(force)),
        2.5 * step if np.count_nonzero(changes >= step) > 50 > level.max() / step else 0,
    )
    share = settings.plateau_pct / 100
    shortest_s = settings.shortest_contraction_s
    rules = Rules(least_rise, _FORCE_REST_SHARES, _FORCE_REST_S, shortest_s, share)
    found = find_contractions(level, rate_hz, rules)
    if target is not None:
        found = outlined(level, _joined(found, target[::length] > 0), rate_hz, share)
    return [one.scaled(length, len(force.samples)) for one in found]


def from_emg(
    emg: EmgSignals, sound: Flags, on_one_muscle: bool, settings: MeasureSettings
) -> list[Contraction]:
    """From the envelopes of the `sound` sensors, each as a multiple of its resting level.

    On one muscle their mean is taken, and on several muscles the highest of them.
    """
    if not sound.any():
        return []
    rate_hz, envelopes = frame_rate(emg.rate_hz), emg.envelopes(_EMG_WINDOW_S)[:, sound]
    rests = np.quantile(envelopes, 0.03, axis=0)
    # An envelope sensor has an offset, so its noise gives the scale instead.
    noise = [5 * resting_noise(own, rate_hz) for own in envelopes.T] if emg.is_envelope else rests
    scales = np.maximum(noise, 1e-3 * envelopes.max(axis=0)) + 1e-300
    level = (np.mean if on_one_muscle else np.max)((envelopes - rests) / scales, axis=1)
    rules = Rules(
        max(settings.least_emg_ratio - 1, settings.least_force_pct / 100 * level.max()),
        _EMG_REST_SHARES,
        _EMG_REST_S,
        settings.shortest_contraction_s + _EMG_WINDOW_S,
        _EMG_PLATEAU * settings.plateau_pct / 100,
    )
    spans = _without_twitches(level, find_contractions(level, rate_hz, rules))
    found = outlined(level, spans, rate_hz, rules.plateau_share)
    return [one.scaled(frame_length(emg.rate_hz), len(emg.lost)) for one in found]


def _noise_ceiling(force: ForceSignal) -> float:
    """A force that never stands still is not noise: noise also shows from frame to frame."""
    bends = np.diff(force.frames, 2)
    return 6 * _NOISE_SDS * float(np.mean(np.abs(bends))) if len(bends) else np.inf


def _joined(found: list[Contraction], asked: Flags) -> list[tuple[int, int]]:
    spans = [(one.start, one.stop) for one in found]
    for first, last in runs(asked).tolist():
        if within := [span for span in spans if span[0] < last and first < span[1]]:
            spans = sorted({*spans} - {*within} | {(within[0][0], within[-1][1])})
    return spans


def _without_twitches(level: Floats, found: list[Contraction]) -> list[tuple[int, int]]:
    """A burst that is both far weaker and far shorter than the others is a stir of the hand."""
    if not found:
        return []
    means = np.array([level[one.plateau].mean() for one in found])
    lengths = np.array([one.falling - one.risen for one in found])
    usual = np.average(lengths, weights=means * lengths)
    twitch = (means < _TWITCH_SHARE * means.max()) & (lengths < _TWITCH_SHARE * usual)
    return [(one.start, one.stop) for one, drop in zip(found, twitch, strict=True) if not drop]
