"""Arrays through the preparation and held-out scoring of `gripline analyze`, with no report."""

import tempfile
from pathlib import Path

import numpy as np

from acquisition.sources.simulator import Simulator
from processing.core.cross_validation import cross_validate
from processing.core.runtime.work import Work, one_thread
from processing.preparation import prepare
from processing.recipes.catalog import RecipeFile
from protocols.rigs.rig import RIGS
from store.session import open_session
from tests.support.sessions import make_session


def dataset(trials, rate, **fields):
    """`trials` and `fields` are as for `make_session`."""
    with tempfile.TemporaryDirectory() as scratch:
        path = make_session(Path(scratch) / "session.h5", trials, rate, **fields)
        with open_session(path) as session:
            return prepare(session)


def validated(data, recipe="default", jobs=1):
    settings = RecipeFile.find(recipe).load()
    with one_thread():
        return cross_validate(settings.fit, data, Work(jobs=jobs), settings.slow_to_fit)


def fold_fits(validation):
    return [scores.fit for scores in validation.held_out().by_trial.values()]


def simulated(rig_name, seed, seconds, trials=1):
    """Trials of self-paced grips as `(emg, force)`, the rig, and what the simulator knows."""
    rig = RIGS.load(rig_name)
    source, sensors = Simulator(rig, seed), rig.layout.count
    source.start(0)
    blocks = np.split(source.read(trials * round(seconds * rig.rate_hz)), trials)
    made = [(block[:, :sensors], block[:, sensors]) for block in blocks]
    return made, rig, source.setup.provenance.details
