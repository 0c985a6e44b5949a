"""Contractions whose every measure is known, and their rows in the table."""

import numpy as np
from scipy import signal

import gripline
from store.metadata import Channel
from tests.support.sessions import make_session

RATE = 2000.0


def times(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def trapezoid(t, start, stop, ramp=0.3):
    """0 until `start`, 1 after `ramp` seconds, and 0 again at `stop`."""
    return np.clip(np.minimum(t - start, stop - t) / max(ramp, 1e-9), 0, 1)


def noise(count, seed, band=(60, 300)):
    """Gaussian, with an RMS of 1."""
    sections = signal.butter(4, band, "bandpass", fs=RATE, output="sos")
    x = signal.sosfilt(sections, np.random.default_rng(seed).normal(size=count))
    return x / x.std()


def grip(seed=0, rms=1.0, force=100.0, seconds=8, start=2, stop=6, ramp=0.3, delay=0.05):
    t = times(seconds)
    emg = (0.05 + (rms - 0.05) * trapezoid(t, start, stop, ramp)) * noise(len(t), seed)
    jitter = 0.05 * np.random.default_rng([seed, 1]).normal(size=len(t))
    return emg, force * trapezoid(t, start + delay, stop + delay, ramp) + jitter


def store(path, trials, force_unit="N", rate=RATE, emg_unit=None, **fields):
    sensors = 1 if trials[0][0].ndim == 1 else trials[0][0].shape[1]
    unit = {"unit": emg_unit} if emg_unit else {}
    channels = [Channel(name=f"emg{n + 1}", role="emg", **unit) for n in range(sensors)]
    if trials[0][1] is not None:
        channels.append(Channel(name="force", role="force", unit=force_unit))
    return make_session(path, trials, rate, channels=channels, **fields)


def measured(folder, trials, settings="", **fields):
    path = store(folder / f"{len(list(folder.iterdir()))}.h5", trials, **fields)
    recipe = path.with_suffix(".toml")
    recipe.write_text(f"[measures]\n{settings}", "utf-8")
    return gripline.measure(path, recipe)
