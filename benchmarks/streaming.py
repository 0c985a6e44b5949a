"""A causal model's stream: its lag behind a step in EMG, and what a block costs.

    python -m benchmarks.streaming DATA [lag] [cost]

DATA holds grip/ and pinch/. Times are CPU time, on one thread.
"""

import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.accuracy.tables import heading, row
from processing.conditioning.smoothing import delayed
from processing.core.cross_validation import cross_validate
from processing.core.runtime.work import Work, one_thread
from processing.core.trial_data import Emg
from processing.models.ensemble import ModelStream
from processing.prediction import Stream
from processing.recipes.catalog import RecipeFile
from tests.support.other_labs import PINCH_RATE_HZ, PINCH_RUNS, pinch_trial
from tests.support.recordings import GRIP_RATE_HZ, SUBJECTS, grip_trials
from tests.support.studies import dataset, fold_fits, simulated, validated

HOLD_S, STEPS = 2.0, 8


def half_height_ms(model, segment):
    """On a rise and on a fall, in the mean of several steps.

    Noise with the spectrum and size of the segment's rest gives way at once to that of its grips.
    """
    rate, emg, force = segment.emg.rate_hz, segment.emg.samples, segment.force
    hold, random = round(HOLD_S * rate), np.random.default_rng(0)
    length = round(0.25 * rate)
    blocks = emg[: len(emg) // length * length].reshape(-1, length, emg.shape[1])
    blocks = (blocks - blocks.mean(axis=1, keepdims=True)) * np.hanning(length)[:, None]
    ranked = np.argsort(force[: len(blocks) * length].reshape(-1, length).mean(axis=1))

    def noise(chosen):
        power = np.mean(np.abs(np.fft.rfft(blocks[chosen], hold, axis=1)) ** 2, axis=0)
        white = np.fft.rfft(random.normal(size=(hold, emg.shape[1])), axis=0)
        return np.fft.irfft(white * np.sqrt(power / (0.375 * length)), hold, axis=0)

    rest, grip = ranked[: len(ranked) // 8], ranked[-len(ranked) // 3 :]
    steps = np.vstack([noise(chosen) for _ in range(STEPS + 1) for chosen in (grip, rest)])
    estimate = model.predict(Emg(steps, rate, np.zeros(steps.shape, bool)))
    rise, fall = estimate[2 * hold :].reshape(STEPS, 2, hold).mean(axis=0)
    half = (rise[hold // 2 :].mean() + fall[hold // 2 :].mean()) / 2
    return 1000 * np.argmax(rise > half) / rate, 1000 * np.argmax(fall < half) / rate


def hurried(by_ms, training, work):
    """A model that is trained on the force of a little later, and so must answer sooner."""
    samples = round(by_ms * training.rate_hz / 1000)
    segments = [replace(one, force=delayed(one.force, -samples)) for one in training.segments]
    return RecipeFile.find("causal").load().fit(replace(training, segments=segments), work)


def lag(folder):
    line = [simulated("line3", seed, 20, trials=2) for seed in range(4)]
    sets = {
        "grip": [dataset(grip_trials(folder, subject), GRIP_RATE_HZ) for subject in SUBJECTS],
        "pinch": [dataset([pinch_trial(folder, run)], PINCH_RATE_HZ) for run in PINCH_RUNS],
        "simulated `line3`": [dataset(trials, rig.rate_hz) for trials, rig, _ in line],
    }
    heading("set", "hurried by, ms", "mean fit %", "rise: median ms", "longest", "fall", "longest")
    for name, sessions in sets.items():
        for hurry_ms in (0, 40, 80) if name != "simulated `line3`" else (0,):
            fitted = [cross_validate(partial(hurried, hurry_ms), one, Work()) for one in sessions]
            lags = np.array([half_height_ms(one.final, one.data.segments[0]) for one in fitted])
            fit = np.mean([np.mean(fold_fits(one)) for one in fitted])
            times = (f"{of(own):.0f}" for own in lags.T for of in (np.median, max))
            row(name, hurry_ms, f"{fit:.1f}", *times)


def cost(_):
    heading("sensors", "block ms", "% of a core", "99th percentile ms", "last minute / first")
    for rig_name in ("line3", "grid64"):
        ((emg, force),), _, _ = simulated(rig_name, 1, 10)
        model = validated(dataset([(emg, force)], 2000), "causal").final
        names = [str(sensor) for sensor in range(emg.shape[1])]
        for block_ms in (20, 50):
            stream, seconds = Stream(ModelStream(model, 2000), names, np.array), []
            for block in 12 * np.split(emg[:20_000], 10_000 // block_ms):
                start = time.process_time()
                stream.push_frames(block)
                seconds.append(time.process_time() - start)
            first, last = (np.median(half) for half in np.array_split(seconds, 2))
            share, worst = 1e5 * np.mean(seconds) / block_ms, 1000 * np.quantile(seconds, 0.99)
            row(len(names), block_ms, f"{share:.0f}", f"{worst:.1f}", f"{last / first:.2f}")


if __name__ == "__main__":
    with one_thread():
        for part in (lag, cost):
            if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
                part(Path(sys.argv[1]))
