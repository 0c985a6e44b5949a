"""How soon `live` follows an array that slips by one sensor, and how often it cries wolf.

    python -m benchmarks.slipping DATA [--rows N ...] [--seeds N]

DATA holds grip/. A model is trained on a subject's first trial, spread over an array with other
subjects as crosstalk. It then hears the second trial, with fresh noise and crosstalk each time. A
steady case is that trial twice. In a slipped case the array moves before one of the grips, chosen
at random. A simulated subject is trained for 30 s, and then heard for 40 s.

The follower's constants were set on other seeds of the rows without a †.
"""

import argparse
import tempfile
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from acquisition.live import Intake, LiveEstimator
from acquisition.live.intake import Block
from acquisition.sources.simulator import Simulator
from benchmarks.accuracy.tables import heading, percent, row
from processing.core.arrays import Floats, runs
from processing.prediction import OfferedEmg
from processing.prediction.training import train_causal_model
from protocols.rigs.layout import Layout
from protocols.rigs.rig import RIGS
from tests.support.recordings import GRIP_RATE_HZ, SUBJECTS, Spread, planted_array
from tests.support.sessions import make_session

FIRST_SEED, GRIPS = 8000, 3
GRIP_SHARE, SHORTEST_GRIP_S = 0.1, 0.5


@dataclass(frozen=True)
class Case:
    layout: Layout
    rate_hz: float
    training: tuple[Floats, Floats]
    steady: Floats
    slipped: Floats
    new_sensor: int
    due: int
    """The sample at which the fourth grip after the slip begins."""


class ArrayIntake(Intake):
    def __init__(self, emg, inputs):
        self.emg = emg
        self.offered = OfferedEmg("", inputs.names, inputs.unit, (), inputs.rate_hz, None, False)

    def blocks(self, notify):
        yield Block(0, self.emg)

    def close(self):
        pass


def grip_starts(force, rate_hz):
    low, high = np.quantile(force, [0.05, 1])
    spans = runs(force > low + GRIP_SHARE * (high - low))
    return [start for start, stop in spans if stop - start > SHORTEST_GRIP_S * rate_hz]


def a_neighbour(layout, sensor, random):
    steps = np.array(layout.cells) - layout.cells[sensor]
    chosen = random.choice(np.flatnonzero(np.abs(steps).sum(axis=1) == 1))
    return chosen, steps[chosen]


def planted(spread, folder, subject, seed):
    spread, random = replace(spread, trials=4), np.random.default_rng([seed, subject, 1])
    (training, (first, force), _, (again, _)), truth = planted_array(folder, subject, spread, seed)
    new, step = a_neighbour(spread.layout, truth, random)
    moved = np.vstack(
        [emg for emg, _ in planted_array(folder, subject, spread, seed, step)[0][1::2]]
    )
    steady, starts = np.vstack([first, again]), grip_starts(force, GRIP_RATE_HZ)
    grip = random.integers(len(starts))
    at = max(starts[grip] - round(0.5 * GRIP_RATE_HZ), 0)
    due = [*starts, *(len(force) + np.array(starts))][grip + GRIPS]
    slipped = np.vstack([steady[:at], moved[at:]])
    return Case(spread.layout, GRIP_RATE_HZ, training, steady, slipped, new, due)


def simulated(rig_name, folder, subject, seed):
    rig, seed = RIGS.load(rig_name), 100 * seed + subject
    names, second = [wired.name for wired in rig.inputs], round(rig.rate_hz)
    truth = names.index(Simulator(rig, seed).setup.provenance.details["motor_point"])
    new, _ = a_neighbour(rig.layout, truth, np.random.default_rng(seed))
    steady, slipped = (
        Simulator(rig, seed, faults).read(70 * second)
        for faults in ((), (f"slip:{names[new]}@40",))
    )
    count, trained = rig.layout.count, 30 * second
    starts = [s for s in grip_starts(slipped[:, count], rig.rate_hz) if s > 40 * second]
    training = steady[:trained, :count], steady[:trained, count]
    heard = steady[trained:, :count], slipped[trained:, :count]
    return Case(rig.layout, rig.rate_hz, training, *heard, new, starts[GRIPS] - trained)


LINE = Layout.line
ARRAYS = {
    "line of 3, crosstalk 15 %": partial(planted, Spread(LINE(3), 0.15)),
    "line of 3, crosstalk 40 %": partial(planted, Spread(LINE(3), 0.4)),
    "line of 5, crosstalk 25 %, noise 3 %": partial(planted, Spread(LINE(5), 0.25, noise=0.03)),
    "line of 5, crosstalk 40 % in step": partial(planted, Spread(LINE(5), 0.4, in_step=True)),
    "line of 8, fade 0.7, crosstalk 25 %": partial(planted, Spread(LINE(8), 0.25, 0.7)),
    "3×3 grid, crosstalk 25 %": partial(planted, Spread(Layout.grid(3, 3), 0.25)),
    "line of 4, fade 0.5, crosstalk 30 %": partial(planted, Spread(LINE(4), 0.3, 0.5)),
    "† line of 6, fade 0.55, crosstalk 20 %": partial(planted, Spread(LINE(6), 0.2, 0.55)),
    "simulated `line3`": partial(simulated, "line3"),
    "simulated `grid9`": partial(simulated, "grid9"),
}


def judge(case):
    """Whether the slip was told, with the right sensor from `due` on; and whether it cried wolf."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "s.h5"
        make_session(path, [case.training], case.rate_hz, layout=case.layout)
        model, _ = train_causal_model(path)
    steady, slipped = (
        list(LiveEstimator(model, ArrayIntake(emg, model.inputs), lambda _: None).frames())
        for emg in (case.steady, case.slipped)
    )
    told = {(f.sensor, "slipped" in f.flags) for f in slipped if f.sample >= case.due}
    followed = told == {(model.inputs.names[case.new_sensor], True)}
    return followed, any("slipped" in frame.flags for frame in steady)


def summarise(name, outcomes):
    followed, wolves = np.sum(outcomes, axis=0)
    row(name, len(outcomes), percent(followed, len(outcomes)), percent(wolves, len(outcomes)))


def main(given):
    heading("array", "cases of each kind", "followed within three grips %", "false alarms %")
    seeds, every = range(FIRST_SEED, FIRST_SEED + given.seeds), []
    for name, make in (list(ARRAYS.items())[number - 1] for number in given.rows):
        outcomes = [judge(make(given.data, one, seed)) for one in SUBJECTS for seed in seeds]
        summarise(name, outcomes)
        every += outcomes
    summarise("**all**", every)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--rows", type=int, nargs="+", default=range(1, len(ARRAYS) + 1))
    parser.add_argument("--seeds", type=int, default=2)
    main(parser.parse_args())
