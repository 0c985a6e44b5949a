"""Faults to put into `(emg, force)` trials, whose EMG is samples × sensors.

Each function takes the trials, the faulty sensor and the rate, and returns the changed trials.
"""

from functools import partial

import numpy as np
from scipy import ndimage, signal


def _on_sensor(change):
    """`change(x, times, random, rms)` gives the sensor's new samples."""

    def inject(trials, sensor, rate, **settings):
        random, rms, changed = np.random.default_rng(sensor), trials[0][0][:, sensor].std(), []
        for emg, force in trials:
            emg, times = emg.copy(), np.arange(len(emg)) / rate
            emg[:, sensor] = change(emg[:, sensor], times, random, rms, **settings)
            changed.append((emg, force))
        return changed

    return inject


@_on_sensor
def flat(x, times, random, rms, after=0.0):
    return np.where(times >= after * times[-1], 0.0, x)


@_on_sensor
def lifted(x, times, random, rms):
    """An open input: an offset and hum, with no EMG."""
    return rms * (5 + np.sin(100 * np.pi * times) + 0.02 * random.normal(size=len(x)))


@_on_sensor
def weak(x, times, random, rms):
    return 0.003 * x + 0.03 * rms * random.normal(size=len(x))


@_on_sensor
def saturated(x, times, random, rms, share):
    """`share` of the samples lie at a ceiling that wanders by 1 %."""
    ceiling = np.quantile(np.abs(x), 1 - share) * (
        1 + 0.01 * np.sin(times) * random.uniform(0, 2, len(x))
    )
    return np.clip(x, -ceiling, ceiling)


@_on_sensor
def hum(x, times, random, rms):
    return x + 2 * rms * (np.sin(100 * np.pi * times) + 0.25 * np.sin(300 * np.pi * times))


@_on_sensor
def motion(x, times, random, rms):
    return x + rms * (6 * np.sin(19.5 * times) + 3 * np.sin(46 * times))


@_on_sensor
def counter(x, times, random, rms):
    return np.arange(len(x)) % 256


def noisier(trials, sensor, rate, times):
    """White noise that makes the sensor's rest `times` as loud."""
    emg, force = trials[0]
    nearby = ndimage.maximum_filter1d(force, round(0.6 * rate))
    rest = emg[nearby <= np.quantile(nearby, 0.15), sensor].std() * np.sqrt(times**2 - 1)
    return _on_sensor(lambda x, _, random, rms: x + random.normal(0, rest, len(x)))(
        trials, sensor, rate
    )


def drops_out(trials, sensor, rate):
    """From a third of the way through the last trial, only a little noise is left."""
    *sound, (emg, force) = trials
    emg, start = emg.copy(), len(emg) // 3
    noise = np.random.default_rng(0).normal(size=len(emg) - start)
    emg[start:, sensor] = 0.01 * emg[:, sensor].std() * noise
    return [*sound, (emg, force)]


def duplicate(trials, sensor, rate):
    """The sensor's input is wired to the one beside it."""
    columns = np.arange(trials[0][0].shape[1])
    columns[sensor] = abs(sensor - 1)
    return [(emg[:, columns], force) for emg, force in trials]


def envelopes(trials, sensor, rate):
    """Every sensor rectifies and smooths, and gives converter counts."""
    smooth = signal.butter(2, 3, fs=rate, output="sos")
    scale, random = 300 / trials[0][0].std(axis=0), np.random.default_rng(0)
    return [
        (
            np.round(
                40
                + scale * signal.sosfilt(smooth, np.abs(emg), axis=0)
                + random.normal(size=emg.shape)
            ),
            force,
        )
        for emg, force in trials
    ]


def repeated_rows(trials, sensor, rate):
    return [(emg[np.arange(len(emg)) // 3 * 3], force) for emg, force in trials]


def _on_force(change):
    def inject(trials, sensor, rate):
        random = np.random.default_rng(0)
        return [(emg, change(force.copy(), random, rate)) for emg, force in trials]

    return inject


@_on_force
def force_glitches(force, random, rate):
    hit = random.random(len(force)) < 0.003
    force[hit] = np.ptp(force) * random.choice((-20, 3, 100), hit.sum())
    return force


@_on_force
def force_hum(force, random, rate):
    return force + 0.5 * np.nanstd(force) * np.sin(2 * np.pi * 50 * np.arange(len(force)) / rate)


@_on_force
def force_saturated(force, random, rate):
    ceiling = np.quantile(force, 0.6) * (1 + 0.01 * random.uniform(-1, 1, len(force)))
    return np.minimum(force, ceiling)


@_on_force
def force_unplugged(force, random, rate):
    return random.normal(0, 0.001, len(force))


@_on_force
def force_early(force, random, rate):
    early = round(0.5 * rate)
    return np.pad(force, (0, early), "edge")[early:]


def imported_twice(trials, sensor, rate):
    return [*trials, trials[0]]


def overlapping(trials, sensor, rate):
    """One more file holds the second half of the first, in another unit and with an offset."""
    emg, force = trials[0]
    return [*trials, (2 * emg[len(emg) // 2 :] + 1, force[len(emg) // 2 :])]


def moved(trials, sensor, rate):
    """Before the last trial, the array is shifted by one sensor."""
    *before, (emg, force) = trials
    step = -1 if sensor else 1
    return [*before, (np.roll(emg, step, axis=1), force)]


# Each fault, and the words of which a true explanation holds one.
FAULTS = {
    "a flat sensor": (flat, "flat|no signal"),
    "a sensor that goes flat": (partial(flat, after=0.7), "flat"),
    "a lifted sensor": (lifted, "lost contact|weak|hum"),
    "a weak sensor": (weak, "weak"),
    "a sensor that drops out": (drops_out, "stops following|weak|failed"),
    "a sensor 3 times noisier": (partial(noisier, times=3), "nois|weak"),
    "a sensor 6 times noisier": (partial(noisier, times=6), "nois|weak"),
    "5 % of samples saturated": (partial(saturated, share=0.05), "lipping"),
    "60 % of samples saturated": (partial(saturated, share=0.6), "lipping"),
    "hum": (hum, "hum"),
    "motion artefact": (motion, "motion"),
    "one signal on two inputs": (duplicate, "same signal"),
    "a counter as EMG": (counter, "counter"),
    "envelopes as raw EMG": (envelopes, "envelope"),
    "repeated rows": (repeated_rows, "repeats the row"),
    "glitches in force": (force_glitches, "glitch"),
    "hum on the force": (force_hum, "fast noise or hum"),
    "saturated force": (force_saturated, "saturated"),
    "an unplugged force sensor": (force_unplugged, "does not follow"),
    "force 0.5 s early": (force_early, "before the EMG"),
    "a trial imported twice": (imported_twice, "repeats trial"),
    "overlapping trials": (overlapping, "repeats trial"),
    "an unlogged move": (moved, "moved"),
}
