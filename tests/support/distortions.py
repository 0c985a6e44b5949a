"""What another lab's recordings might be like, made from a subject's real `(emg, force)` trials.

Each function returns the changed trials and their rate.
"""

from fractions import Fraction
from functools import partial

import numpy as np
from scipy import ndimage, signal

from tests.support.recordings import GRIP_RATE_HZ, bridged


def as_recorded(trials):
    return trials, GRIP_RATE_HZ


def resampled(trials, rate):
    ratio = Fraction(rate / GRIP_RATE_HZ).limit_denominator(200)
    changed = []
    for emg, force in trials:
        emg = signal.resample_poly(bridged(emg), *ratio.as_integer_ratio(), padtype="line")
        times = np.arange(len(emg)) / float(ratio)
        changed.append((emg, np.interp(times, np.arange(len(force)), force)))
    return changed, GRIP_RATE_HZ * float(ratio)


def other_units(trials):
    """Converter counts about mid-scale, and a load cell whose reading falls."""
    return [(3000 * emg + 32768, 2.5 - force / 400) for emg, force in trials], GRIP_RATE_HZ


def with_hum(trials, mains, size=1.0):
    """Seven harmonics, up to `size` times the EMG's RMS, that drift and differ between trials."""
    random, changed = np.random.default_rng(len(trials[0][0])), []
    for (emg, force), share in zip(trials, random.permutation([0.2, 1.0]), strict=True):
        times = np.arange(len(emg)) / GRIP_RATE_HZ
        hertz = mains + random.normal(0, 0.05) + 0.02 * np.sin(times / 3)
        phase = 2 * np.pi * np.cumsum(hertz) / GRIP_RATE_HZ
        hum = sum(np.sin(h * phase + random.uniform(0, 7)) / h for h in range(1, 8))
        swell = size * share * _rms(emg) * (1 + 0.2 * np.sin(times / 2))
        changed.append((emg + swell * hum / hum.std(), force))
    return changed, GRIP_RATE_HZ


def late_force(trials):
    late = round(0.5 * GRIP_RATE_HZ)
    return [(emg, np.pad(force, (late, 0), "edge")[:-late]) for emg, force in trials], GRIP_RATE_HZ


def with_noise(trials):
    random, size = np.random.default_rng(0), 0.15 * _rms(trials[0][0])
    return [(emg + random.normal(0, size, len(emg)), force) for emg, force in trials], GRIP_RATE_HZ


def clipped(trials):
    """At the EMG's RMS, which takes the top off every strong grip."""
    limit = _rms(trials[0][0])
    return [(np.clip(_centred(emg), -limit, limit), force) for emg, force in trials], GRIP_RATE_HZ


def with_knocks(trials):
    """Four knocks in each trial, 30 times the EMG's RMS, that jump and then die away."""
    random, changed = np.random.default_rng(0), []
    for emg, force in trials:
        knocks = np.zeros(len(emg))
        knocks[random.integers(len(emg), size=4)] = 30 * _rms(emg) * random.choice((-1, 1), 4)
        changed.append((emg + signal.lfilter([1], [1, -0.98], knocks), force))
    return changed, GRIP_RATE_HZ


def beside_faulty_sensors(trials):
    """A flat channel, a clipped copy and one of noise alone, beside the sound one."""
    random = np.random.default_rng(0)
    return [
        (np.column_stack((np.zeros(len(emg)), cut, emg, random.normal(size=len(emg)))), force)
        for (emg, force), (cut, _) in zip(trials, clipped(trials)[0], strict=True)
    ], GRIP_RATE_HZ


def one_sensor_fails(trials):
    """Three noisy copies. Partway through the second trial, one is left with only its noise."""
    random, size = np.random.default_rng(0), 0.05 * _rms(trials[0][0])
    copies = [np.column_stack([_centred(emg)] * 3) for emg, _ in trials]
    copies[1][len(copies[1]) // 3 :, 0] = 0
    return [
        (emg + random.normal(0, size, emg.shape), force)
        for emg, (_, force) in zip(copies, trials, strict=True)
    ], GRIP_RATE_HZ


def without_rest(trials):
    """The plateaus alone, end to end."""
    changed = []
    for emg, force in trials:
        lowest = ndimage.minimum_filter1d(bridged(force), round(0.6 * GRIP_RATE_HZ))
        held = lowest > 0.08 * np.nanmax(force)
        changed.append((_centred(emg)[held], force[held]))
    return changed, GRIP_RATE_HZ


def first_trial_alone(trials):
    return trials[:1], GRIP_RATE_HZ


DISTORTIONS = {
    "as recorded": as_recorded,
    "resampled to 2 kHz": partial(resampled, rate=2000),
    "resampled to 4 kHz": partial(resampled, rate=4000),
    "other units, offsets and sign": other_units,
    "50 Hz hum as strong as the EMG": partial(with_hum, mains=50),
    "60 Hz hum as strong as the EMG": partial(with_hum, mains=60),
    "50 Hz hum five times as strong": partial(with_hum, mains=50, size=5),
    "force 0.5 s late": late_force,
    "white noise, 15 % of the EMG": with_noise,
    "knocks on the cable": with_knocks,
    "the only sensor clipped": clipped,
    "beside flat, clipped and noise channels": beside_faulty_sensors,
    "one of three sensors fails mid-trial": one_sensor_fails,
    "no rest": without_rest,
    "one trial, held out in blocks": first_trial_alone,
}


def _centred(emg):
    high_pass = signal.butter(2, 10, "highpass", fs=GRIP_RATE_HZ, output="sos")
    return np.where(np.isnan(emg), np.nan, signal.sosfiltfilt(high_pass, bridged(emg)))


def _rms(emg):
    return np.nanstd(_centred(emg))
