"""How well force is estimated."""

import sys

import numpy as np

from benchmarks.accuracy.ridge import validated_ridge
from benchmarks.accuracy.tables import heading, row
from processing.models.ensemble.model import ForceModel
from protocols.base.errors import GriplineError
from protocols.rigs.layout import Layout
from protocols.rigs.rig import RIGS
from tests.support import other_labs as labs
from tests.support.distortions import DISTORTIONS
from tests.support.recordings import (
    GRID_RATE_HZ,
    GRIP_RATE_HZ,
    SUBJECTS,
    Spread,
    grid_trial,
    grip_trials,
    planted_array,
)
from tests.support.studies import dataset, fold_fits, validated


def compare_recipes(folder, recipes, jobs):
    grips = [dataset(grip_trials(folder, subject), GRIP_RATE_HZ) for subject in SUBJECTS]
    grid = dataset([grid_trial(folder)], GRID_RATE_HZ, layout=RIGS.load("grid64").layout)
    heading("recipe", "grip: median fit %", "mean", "worst fold", "grid: fit %")
    for recipe in recipes:
        folds = _fits(grips, recipe, jobs)
        on_grip = [f"{of(folds):.1f}" if folds else "–" for of in (np.median, np.mean, min)]
        on_grid = [f"{fit:.1f}" for fit in _fits([grid], recipe, jobs)] or ["–"]
        row(f"`{recipe}`", *on_grip, *on_grid)


def against_ridge(folder):
    """A session's score is its mean held-out fit, as `analyze` gives it."""
    heading("set", "sessions", "recipe", "mean fit %", "ridge", "least lead", "band holds %")
    for name, sessions in _sets(folder):
        for recipe in ("default", "causal"):
            validations = [validated(data, recipe) for data in sessions]
            ours = np.array([np.mean(fold_fits(one)) for one in validations])
            ridges = (validated_ridge(data, recipe == "causal") for data in sessions)
            ridge = np.array([np.mean(fold_fits(one)) for one in ridges])
            covered = 100 * np.mean([_coverage(one) for one in validations])
            figures = f"{ours.mean():.1f}", f"{ridge.mean():.1f}", f"{min(ours - ridge):+.1f}"
            row(name, len(sessions), f"`{recipe}`", *figures, f"{covered:.0f}")


def _sets(folder):
    def envelopes(*how):
        made = (labs.envelope_trials(folder, subject, *how) for subject in SUBJECTS)
        return [dataset(trials, GRIP_RATE_HZ, signal="envelope") for trials in made]

    def each_alone(trial, numbers, rate):
        return [dataset([trial(folder, number)], rate) for number in numbers]

    yield "grip", [dataset(grip_trials(folder, subject), GRIP_RATE_HZ) for subject in SUBJECTS]
    yield "grip as envelopes, 3 Hz", envelopes(3)
    yield "the same, 8 Hz, saturating", envelopes(8, 0.85)
    yield "pinch", each_alone(labs.pinch_trial, labs.PINCH_RUNS, labs.PINCH_RATE_HZ)
    yield (
        "staircase",
        each_alone(labs.staircase_trial, labs.STAIRCASE_SUBJECTS, labs.STAIRCASE_RATE_HZ),
    )
    yield "ankle", [dataset(labs.ankle_trials(folder), labs.ANKLE_RATE_HZ)]
    yield "grid", [dataset([grid_trial(folder)], GRID_RATE_HZ)]


def robustness(folder):
    recipes = ("default", "causal")
    columns = ((f"`{recipe}`: median", "worst", "band holds %") for recipe in recipes)
    heading("the grip recordings", *(cell for own in columns for cell in own))
    for name, distort in DISTORTIONS.items():
        sessions = [dataset(*distort(grip_trials(folder, subject))) for subject in SUBJECTS]
        cells = []
        for recipe in recipes:
            validations = [validated(data, recipe) for data in sessions]
            folds = np.concatenate([fold_fits(validation) for validation in validations])
            covered = np.mean([_coverage(validation) for validation in validations])
            cells += f"{np.median(folds):.1f}", f"{folds.min():.1f}", f"{100 * covered:.0f}"
        row(name, *cells)


def pooling(folder):
    """The best single sensor is picked with hindsight, by its held-out fit, which flatters it."""
    heading("sensors", "sessions", "together: mean fit %", "best alone", "least gain", "most gain")
    for crosstalk in (0.15, 0.4):
        spread = Spread(Layout.line(5), crosstalk)
        sessions = [planted_array(folder, subject, spread, seed=1000)[0] for subject in SUBJECTS]
        _pooling_row(f"line of 5, crosstalk {100 * crosstalk:.0f} %", sessions, GRIP_RATE_HZ)
    _pooling_row("the real grid's 64", [[grid_trial(folder)]], GRID_RATE_HZ)


def _pooling_row(name, sessions, rate):
    def fit(trials, sensors):
        chosen = [(emg[:, sensors], force) for emg, force in trials]
        return np.mean(fold_fits(validated(dataset(chosen, rate))))

    count = sessions[0][0][0].shape[1]
    together = np.array([fit(trials, slice(None)) for trials in sessions])
    alone = np.array([max(fit(trials, [k]) for k in range(count)) for trials in sessions])
    gains = (f"{of(together - alone):+.1f}" for of in (min, max))
    row(name, len(sessions), f"{together.mean():.1f}", f"{alone.mean():.1f}", *gains)


def _fits(sessions, recipe, jobs):
    """Every fold's fit; none if the recipe refuses these sessions."""
    try:
        return [fit for data in sessions for fit in fold_fits(validated(data, recipe, jobs))]
    except GriplineError as error:
        print(f"{recipe}: {error}", file=sys.stderr)
        return []


def _coverage(validation):
    estimates, margins = validation.held_out().estimates, validation.estimates(ForceModel.margin)
    force = np.concatenate([segment.force for segment in validation.data.segments])
    return np.mean(np.abs(force - np.concatenate(estimates)) <= np.concatenate(margins))
