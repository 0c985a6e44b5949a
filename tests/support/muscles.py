"""Made-up grips whose truth is known in closed form: noise, with its size set by the force."""

import numpy as np
from scipy import ndimage, signal

from processing.core.trial_data import Emg

RATE_HZ = 1000.0


def grips(seconds, seed):
    """From 0 to 1: a grip of random strength every 3 s."""
    times = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    levels = np.random.default_rng([seed, 0]).uniform(0.3, 1, int(seconds / 3) + 1)
    steps = levels[(times / 3).astype(int)] * (np.abs(times % 3 - 1.6) < 0.8)
    return ndimage.gaussian_filter1d(steps, 0.08 * RATE_HZ)


def interference(shape, seed):
    """Noise of unit RMS with about the spectrum of surface EMG."""
    band = signal.butter(1, (40, 180), "bandpass", fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng([seed, 1]).normal(size=shape), axis=0)
    return noise / noise.std(axis=0)


def trial(seed, strengths=(1.0,), seconds=15, rest=0.03, delay_s=0.06):
    """`(emg, force)`. Sensor k hears the grip `strengths[k]` times as loud, over `rest`."""
    drive = grips(seconds, seed)
    sizes = np.hypot(np.outer(drive, strengths), rest)
    force = 100 * drive.take(np.arange(len(drive)) - round(delay_s * RATE_HZ), mode="clip")
    return sizes * interference(sizes.shape, seed), force


def as_emg(samples, lost=None):
    samples = samples.reshape(len(samples), -1)
    return Emg(samples, RATE_HZ, np.zeros(samples.shape, bool) if lost is None else lost)
