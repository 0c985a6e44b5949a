"""Other labs' public recordings as `(emg, force)` trials, and envelope sensors made from grip/."""

from functools import cache

import h5py
import numpy as np
from scipy import ndimage, signal

from tests.support.recordings import GRIP_RATE_HZ, bridged, grip_trials

PINCH_RATE_HZ, STAIRCASE_RATE_HZ, ANKLE_RATE_HZ = 243.0, 200.0, 2000.0
PINCH_RUNS, STAIRCASE_SUBJECTS = range(1, 16), range(1, 7)


@cache
def pinch_trial(folder, run):
    """A Myo armband. The force came over a serial line, and only its whole readings are kept."""
    cells = np.loadtxt(folder / "pinch" / f"{run:02}.csv", str, delimiter=",", skiprows=1)
    rows = np.flatnonzero([cell[:1] == "0" and len(cell) in (4, 5) for cell in cells[:, 0]])
    readings = cells[rows, 0].astype(float)
    sound = np.abs(readings - ndimage.median_filter(readings, 21)) <= 600
    force = np.interp(np.arange(len(cells)), rows[sound], readings[sound])
    low_pass = signal.butter(2, 10, fs=PINCH_RATE_HZ, output="sos")
    return cells[:, 1:].astype(float), signal.sosfiltfilt(low_pass, force)


def staircase_trial(folder, subject):
    """Eight sensors, and one rising grip with almost no rest."""
    table = np.loadtxt(next((folder / "staircase").glob("*.csv")), delimiter=",", skiprows=1)
    own = table[table[:, 9] == subject]
    return own[:, :8], own[:, 8]


def ankle_trials(folder):
    """Tibialis anterior and the ankle's torque, while the joint turns."""
    trials = []
    for path in sorted((folder / "ankle").glob("*.mat")):
        with h5py.File(path) as file:
            trials.append((file["EMG_TA/values"][0], file["Torque/values"][0]))
    return trials


def envelope_trials(folder, subject, cutoff_hz=3.0, ceiling=None):
    """As a MyoWare gives them: rectified, low-passed, and in counts above an offset.

    `ceiling` is the quantile at which the sensor saturates. That level wanders by 1 %.
    """
    band = signal.butter(2, (20, 450), "bandpass", fs=GRIP_RATE_HZ, output="sos")
    low_pass = signal.butter(1, cutoff_hz, fs=GRIP_RATE_HZ, output="sos")
    trials, random = grip_trials(folder, subject), np.random.default_rng(subject)
    raw = [bridged(emg) for emg, _ in trials]
    smooth = [signal.sosfilt(low_pass, np.abs(signal.sosfilt(band, x - x[0]))) for x in raw]
    gain = 900 / np.concatenate(smooth).max()
    top = gain * np.quantile(np.concatenate(smooth), ceiling) if ceiling else np.inf
    made = []
    for x, (_, force) in zip(smooth, trials, strict=True):
        wander = 1 + 0.01 * np.sin(np.arange(len(x)) / GRIP_RATE_HZ)
        counts = 40 + np.minimum(gain * x, top * wander) + random.normal(0, 1, len(x))
        made.append((np.round(counts), force))
    return made
