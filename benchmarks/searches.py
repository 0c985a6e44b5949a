"""The papers' searches at their full size, on the simulated 3×3 array.

    python benchmarks/searches.py            # about five minutes
    python benchmarks/searches.py --full     # also the sweep at the full 2 kHz

Wall-clock times include starting the worker processes.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from gripline import analyze, open_session
from gripline._cli import run
from processing.conditioning.envelopes.bayes import BayesEnvelope
from processing.conditioning.spatial import MASKS
from processing.core.runtime.work import Work, available_cores, one_thread
from processing.preparation import prepare
from processing.recipes.catalog import RecipeFile

RECIPES = ("dissertation", "nonlinear-fusion", "filter-sweep", "mask-search")


def simulated_minute(folder, seed):
    path = folder / f"{seed}.h5"
    options = f"--source simulator --rig grid9 --duration 60 --speed 0 --seed {seed}"
    assert run(["record", *options.split(), "--out", str(path)]) == 0
    with open_session(path) as session:
        return prepare(session)


def timed(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def sweep(data, model_rate_hz):
    recipe = RecipeFile.find("filter-sweep").load()
    conditioning = recipe.conditioning.model_copy(update={"model_rate_hz": model_rate_hz})
    frontends = recipe.model_copy(update={"conditioning": conditioning}).frontends(data)
    seconds, result = timed(recipe.sweep.run, frontends, data, Work(jobs=available_cores()))
    typical = result.typical_fit
    print(
        f"sweep at {frontends[0].rate_hz:g} Hz: {result.fit.size:,} models in {seconds:.1f} s, "
        f"{np.isnan(result.fit).sum()} failed; median paper's fit {np.median(typical):.1f} %, "
        f"which varies with order by at most {np.ptp(typical, axis=1).max():.1f} points"
    )


def bayes(data):
    segment = data.segments[0]
    rectified = np.abs(segment.emg.samples[:, 0])
    for likelihood in ("half_gaussian", "exponential"):
        envelope = BayesEnvelope(likelihood=likelihood)
        seconds = min(timed(envelope.apply, rectified, data.rate_hz)[0] for _ in range(3))
        print(f"Bayesian filter, {likelihood}: {segment.duration_s / seconds:,.0f}× real time")


def mask(data):
    recipe = RecipeFile.find("mask-search").load()
    seconds, _ = timed(recipe.problem(data).optimise, MASKS["IB2"], recipe.search, Work())
    print(f"one search of a nine-entry mask, on one core: {seconds:.1f} s")


def main(folder):
    minutes = [simulated_minute(folder, seed) for seed in range(1, 5)]
    runs = tuple(replace(data.segments[0], trial=n) for n, data in enumerate(minutes, 1))
    print(f"{available_cores()} cores")
    bayes(minutes[0])
    mask(minutes[0])
    for model_rate_hz in (50.0, "full") if "--full" in sys.argv else (50.0,):
        sweep(replace(minutes[0], segments=runs), model_rate_hz)
    for recipe in RECIPES:
        seconds, result = timed(analyze, folder / "1.h5", recipe)
        print(f"{recipe} on one minute: {seconds:.1f} s, held-out fit {result.force.fit:.1f} %")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, one_thread():
        main(Path(scratch))
