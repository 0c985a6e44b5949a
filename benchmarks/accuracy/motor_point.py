"""How often the motor point is found, on arrays where it was planted.

The method's constants were set on arrays of other seeds. The rows marked † also have a layout,
a fade or a noise that played no part in setting them.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from benchmarks.accuracy.tables import heading, percent, row
from processing.motor_point.verdict import locate
from protocols.rigs.layout import Layout
from tests.support.recordings import GRIP_RATE_HZ, SUBJECTS, Spread, planted_array
from tests.support.studies import dataset, simulated

SEEDS = range(5000, 5004)
LINE = Layout.line
PLANTED = {
    "line of 3, crosstalk 15 %": Spread(LINE(3), 0.15),
    "line of 3, crosstalk 40 %": Spread(LINE(3), 0.4),
    "line of 5, crosstalk 15 %": Spread(LINE(5), 0.15),
    "line of 5, crosstalk 40 %": Spread(LINE(5), 0.4),
    "line of 5, crosstalk 40 % in step with the grips": Spread(LINE(5), 0.4, in_step=True),
    "line of 3, crosstalk 25 %, one trial of 10 s": Spread(LINE(3), 0.25, trials=1, seconds=10),
    "† line of 2, fade 0.5, crosstalk 30 %": Spread(LINE(2), 0.3, fade=0.5),
    "† line of 8, fade 0.7, crosstalk 25 %, noise 3 %": Spread(LINE(8), 0.25, 0.7, noise=0.03),
    "† 4×4 grid, crosstalk 30 %, one trial": Spread(Layout.grid(4, 4), 0.3, trials=1),
    "† line of 4, fade 0.9, crosstalk 20 %, noise 2 %": Spread(LINE(4), 0.2, 0.9, noise=0.02),
    "† line of 4, crosstalk 80 %, one trial": Spread(LINE(4), 0.8, trials=1),
}
SIMULATED = {
    "simulated `line3`, 10 s": ("line3", 10, 50),
    "simulated `grid9`, 30 s": ("grid9", 30, 30),
    "† simulated `grid64`, 20 s": ("grid64", 20, 10),
}
BELIEF_EDGES = (0, 0.5, 0.7, 0.88, 0.95, 1.001)


@dataclass(frozen=True)
class Case:
    first: bool
    decided: bool
    among_candidates: bool
    belief: float
    at_edge: bool


def error_rates(folder):
    heading("array", "cases", "ranked first %", "decided %", "wrong of those", "in candidates %")
    cases = []
    for name, spread in PLANTED.items():
        made = (planted_array(folder, s, spread, seed) for s in SUBJECTS for seed in SEEDS)
        cases += _row(name, [_case(*one, GRIP_RATE_HZ, spread.layout) for one in made])
    for name, (rig, seconds, count) in SIMULATED.items():
        cases += _row(name, [_simulated_case(rig, SEEDS[0] + n, seconds) for n in range(count)])
    _row("**all**", cases)
    _row("all with the truth at an edge", [case for case in cases if case.at_edge])
    _row("all with the truth inside", [case for case in cases if not case.at_edge])

    heading("the leader's belief", "cases", "mean belief", "share in which it is right")
    for low, high in pairwise(BELIEF_EDGES):
        own = [case for case in cases if low <= case.belief < high]
        means = np.mean([(case.belief, case.first) for case in own], axis=0)
        row(f"{low:.2f}–{high:.2f}", len(own), *(f"{mean:.2f}" for mean in means))


def _simulated_case(rig_name, seed, seconds):
    trials, rig, truth = simulated(rig_name, seed, seconds)
    sensor = [wired.name for wired in rig.inputs].index(truth["motor_point"])
    return _case(trials, sensor, rig.rate_hz, rig.layout)


def _case(trials, truth, rate, layout):
    data = dataset(trials, rate, layout=layout)
    point, name = locate(data), data.sensors.names[truth]
    places = zip(layout.cells[truth], layout.shape, strict=True)
    return Case(
        first=point.candidates[0] == name,
        decided=point.decided,
        among_candidates=name in point.candidates,
        belief=max(point.belief.values()),
        at_edge=any(size > 1 and place in (0, size - 1) for place, size in places),
    )


def _row(name, cases):
    decided = [case for case in cases if case.decided]
    row(
        name,
        len(cases),
        percent(sum(case.first for case in cases), len(cases)),
        percent(len(decided), len(cases)),
        f"{sum(not case.first for case in decided)} of {len(decided)}",
        percent(sum(case.among_candidates for case in cases), len(cases)),
    )
    return cases
