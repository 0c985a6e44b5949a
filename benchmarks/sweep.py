"""The sweep on real recordings: its CPU time, and how close its cells are to full fits.

    python benchmarks/sweep.py DATA_FOLDER            # about a minute
    python benchmarks/sweep.py DATA_FOLDER --time     # the time alone, to compare two commits

A full fit is that order fitted by itself. The recordings are a 3×3 window of the grid through
three filters, and one time window of each of six subjects' grips.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from processing.core.runtime.work import Work, one_thread
from processing.core.scores import score
from processing.models.envelope_models import identification_data
from processing.recipes.catalog import RecipeFile
from protocols.rigs.layout import Layout
from tests.support.recordings import GRID_RATE_HZ, GRIP_RATE_HZ, grid_trial, grip_trials
from tests.support.studies import dataset

RECIPE = RecipeFile.find("filter-sweep").load()
WINDOW = np.array([22, 29, 48, 21, 30, 47, 20, 31, 46]) - 1
LAYOUT = Layout.grid(3, 3).model_copy(update={"fibres": "along_columns"})


def cases(folder):
    """Each a filter, and data that hold one time window."""
    emg, force = grid_trial(folder)
    grid = dataset([(emg[:, WINDOW], force)], GRID_RATE_HZ, layout=LAYOUT)
    for frontend in RECIPE.frontends(grid)[1::6]:
        for window in RECIPE.sweep.time_windows(grid)[:2]:
            yield frontend, replace(grid, segments=(window,), memo={})
    for subject in range(1, 13, 2):
        grips = dataset(grip_trials(folder, subject), GRIP_RATE_HZ)
        frontend = RECIPE.model_copy(update={"spatial": ()}).frontends(grips)[1]
        yield frontend, replace(grips, segments=(RECIPE.sweep.time_windows(grips)[1],))


def full_fits(frontend, window):
    sweep = RECIPE.sweep
    u, y = frontend.envelopes(window.emg)[:, 0], frontend.force(window)
    shift = round(len(y) * sweep.shift_s / (sweep.estimation_s + sweep.shift_s))
    data = identification_data(frontend, [u[:-shift]], [y[:-shift]])
    models = (sweep.spec(*order).fit(data) for order in sweep.orders)
    return [score(y[shift:], model.simulate(u[shift:])).fit for model in models]


def main(folder):
    given = list(cases(folder))
    RECIPE.sweep.run([given[0][0]], replace(given[0][1], memo={}), Work())  # loads the kernels
    start = time.process_time()
    swept = np.array([RECIPE.sweep.run([one], data, Work()).fit.ravel() for one, data in given])
    each_ms = 1000 * (time.process_time() - start) / swept.size
    print(f"{swept.size} cells, {each_ms:.1f} ms of CPU time each")
    print(f"fit varies with order by a median of {np.median(np.ptp(swept, axis=1)):.1f} points")
    if "--time" not in sys.argv:
        full = np.array([full_fits(one, data.segments[0]) for one, data in given])
        print(f"{100 * np.mean(np.abs(swept - full) <= 1):.1f} % within one point of a full fit")


if __name__ == "__main__":
    with one_thread():
        main(Path(sys.argv[1]))
