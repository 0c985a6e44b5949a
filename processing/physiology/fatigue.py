"""Fatigue: as fibres tire they conduct more slowly, and the EMG's median frequency falls."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import signal
from scipy.special import stdtrit

from processing.conditioning.frames import band_edges_hz, clean_samples
from processing.core.arrays import Floats, in_blocks
from processing.core.trial_data import Emg, TrialSegment
from processing.physiology.result import Fatigue, Trend

WINDOW_S = 0.5
GRIP_SHARE = 0.15
"""A window is used if its force stays above this share of the session's range."""
_REST_SHARE = 0.03
_MOST_LOST = 0.1
_FEWEST_WINDOWS = 10


def measure_fatigue(
    segments: Sequence[TrialSegment],
    sensor: int,
    name: str,
    starts_s: Mapping[int, float],
    direction: int,
) -> Fatigue | None:
    """Median frequency (Hz) and RMS of one sensor in each 0.5 s of grip, and their trends.

    `starts_s` gives each trial's start in the session. `direction` is −1 if force falls in a grip.
    """
    rows = np.concatenate([_windows(segment, sensor, starts_s, direction) for segment in segments])
    low, high = np.quantile(
        np.concatenate([direction * one.force for one in segments]), (0.02, 0.98)
    )
    time_s, median_hz, rms, force, _ = rows[
        (rows[:, 4] > low + GRIP_SHARE * (high - low)) & (rows[:, 2] > 0)
    ].T
    if not len(time_s):
        return None
    trends = (trend(time_s, values, force - low) for values in (median_hz, rms))
    frequency, amplitude = trends
    resting = rows[rows[:, 3] < low + _REST_SHARE * (high - low), 2]
    # In a long hold the least force is no rest, so the noise is not known.
    has_rest = len(resting) > 1 and abs(low) < high - low
    noise = np.quantile(resting, 0.25) / np.quantile(rms, 0.25) if has_rest else 0.0
    return Fatigue(name, time_s, median_hz, rms, frequency, amplitude, float(noise))


def median_frequencies(frequencies_hz: Floats, power: Floats) -> Floats:
    """For each row of windows × bins, the frequency with half of the power below it."""
    below = np.cumsum(power, axis=1) - power / 2
    halves = power.sum(axis=1) / 2
    return np.array(
        [np.interp(half, own, frequencies_hz) for half, own in zip(halves, below, strict=True)]
    )


def trend(time_s: Floats, values: Floats, force: Floats) -> Trend | None:
    """The change in % from the first window to the last at equal force, with its 95 % interval.

    Least squares fits ln value = a + b·f + c·ln f + s·t, with the force f and the time t scaled to
    at most 1. The change is 100·(exp(s) − 1). The method is gripline's own.
    """
    if len(time_s) < _FEWEST_WINDOWS:
        return None
    share = force / force.max()
    curves = np.column_stack((np.ones(len(share)), share, np.log(share)))
    series = np.column_stack(((time_s - time_s[0]) / np.ptp(time_s), np.log(values)))
    progress, logs = (series - curves @ np.linalg.lstsq(curves, series)[0]).T
    spread = progress @ progress + 1e-12
    slope = progress @ logs / spread
    errors = logs - slope * progress
    # The errors of neighbouring windows correlate, which lowers the degrees of freedom.
    rho = np.clip(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), 0, 0.95)
    degrees = max(len(errors) * (1 - rho) / (1 + rho) - 4, 1)
    half_width = stdtrit(degrees, 0.975) * np.sqrt(errors @ errors / degrees / spread)
    if half_width > 1:
        return None  # Force and time moved together, as on one ramp, and cannot be told apart.
    return Trend(*(100 * np.expm1([slope, slope - half_width, slope + half_width])).tolist())


def _windows(
    segment: TrialSegment, sensor: int, starts_s: Mapping[int, float], direction: int
) -> Floats:
    """Windows × (time, median frequency, RMS, mean force, least force)."""
    rate_hz = segment.emg.rate_hz
    length = round(WINDOW_S * rate_hz)
    own = Emg(segment.emg.samples[:, [sensor]], rate_hz, segment.emg.lost[:, [sensor]])
    windows = in_blocks(clean_samples(own)[:, 0], length)
    frequencies_hz, power = signal.periodogram(windows, rate_hz, ("tukey", 0.25))
    low_hz, high_hz = band_edges_hz(rate_hz)[[0, -1]]
    in_band = (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
    force = direction * in_blocks(segment.force, length)
    middles_s = (segment.start + length * (np.arange(len(force)) + 0.5)) / rate_hz
    table = np.column_stack(
        (
            starts_s[segment.trial] + middles_s,
            median_frequencies(frequencies_hz[in_band], power[:, in_band]),
            np.sqrt(power[:, in_band].sum(axis=1) * rate_hz / length),
            force.mean(axis=1),
            force.min(axis=1),
        )
    )
    return np.asarray(table[in_blocks(own.lost[:, 0], length).mean(axis=1) <= _MOST_LOST])
