"""The public recordings as arrays, and arrays of sensors made from them with a planted truth."""

import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy import io, signal

from processing.core import gaps
from protocols.rigs.layout import Layout
from store.importers import ImportOptions, import_files
from store.session import open_session

SUBJECTS = range(1, 14)
GRIP_RATE_HZ = 992.97
GRID_RATE_HZ = 2048.0
_FIRST_EMG = "/shimmer0/emg_stream/emg_ch1"


def grip_files(folder, subject):
    return [folder / "grip" / f"s{subject:02}_trial{trial}.csv" for trial in (1, 2)]


@cache
def grip_trials(folder, subject):
    """A subject's two trials as `(emg, force)`, with one sensor and NaN in gaps."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "grip.h5"
        import_files(grip_files(folder, subject), path, ImportOptions(emg=_FIRST_EMG))
        with open_session(path) as session:
            return tuple((trial.emg[:, 0], trial.force) for trial in session.trials)


@cache
def grid_trial(folder):
    """The 64 monopolar channels and the force."""
    columns = io.loadmat(folder / "grid" / "otb_testfile.mat")["Data"][0, 0].astype(float)
    return columns[:, :64], columns[:, 74]


@dataclass(frozen=True)
class Spread:
    """How one subject's EMG is spread over an array, and what else reaches it."""

    layout: Layout
    crosstalk: float
    fade: float = 0.6
    """What is left of a signal one sensor further on."""
    in_step: bool = False
    """Whether the five other subjects grip when their own trials say, and so nearly in step."""
    noise: float = 0.0
    """White noise, as a share of the true sensor's RMS. Each sensor's is within 25 % of this."""
    trials: int = 2
    """Beyond two, the subject's trials come round again, with fresh noise and crosstalk."""
    seconds: float | None = None


def planted_array(folder, subject, how, seed, slip=(0, 0)):
    """Trials as `(emg, force)`, and the sensor under which the subject's muscle was put.

    `slip` then moves every muscle by so many rows and columns, as if the array had slipped.
    """
    random = np.random.default_rng([seed, subject])
    cells = np.array(how.layout.cells)
    truth = int(random.integers(len(cells)))
    others = random.choice([other for other in SUBJECTS if other != subject], 5, replace=False)
    places = random.choice(len(cells), 5, replace=len(cells) < 5)
    gains = np.exp(random.uniform(np.log(0.5), np.log(2), len(cells)))
    noise = how.noise * random.uniform(0.75, 1.25, len(cells))

    def spread(emg, place):
        distances = np.hypot(*(cells - cells[place] - slip).T)
        delays = np.round(0.004 * GRIP_RATE_HZ * distances).astype(int)
        return np.column_stack([np.roll(emg, d) for d in delays]) * how.fade**distances

    trials = []
    for trial in np.arange(how.trials) % 2:
        own, force = _sources(folder, subject)[trial]
        emg = spread(own, truth) + noise * random.standard_normal((len(own), len(cells)))
        for other, place in zip(others, places, strict=True):
            theirs = _sources(folder, int(other))[trial][0]
            shift = 0 if how.in_step else random.integers(len(theirs))
            emg += how.crosstalk * spread(np.resize(np.roll(theirs, shift), len(own)), place)
        end = how.seconds and round(how.seconds * GRIP_RATE_HZ)
        trials.append(((emg * gains)[:end], force[:end]))
    return trials, truth


def bridged(series):
    return gaps.bridged(series.reshape(len(series), -1).copy()).reshape(series.shape)


@cache
def _sources(folder, subject):
    """Without gaps or drift, and with an RMS of 1 over both trials."""
    high_pass = signal.butter(2, 15, "highpass", fs=GRIP_RATE_HZ, output="sos")
    trials = grip_trials(folder, subject)
    emgs = [signal.sosfiltfilt(high_pass, bridged(emg)) for emg, _ in trials]
    size = np.concatenate(emgs).std()
    return tuple((emg / size, bridged(force)) for emg, (_, force) in zip(emgs, trials, strict=True))
