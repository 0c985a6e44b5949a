"""`gripline measure` against `gripline analyze`, in CPU time, each in a fresh process.

python -m benchmarks.measures
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.sessions import make_session
from tests.support.studies import simulated


def cpu_s(*arguments):
    """The best of two runs."""
    runs = []
    for _ in range(2):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "gripline", *map(str, arguments), "--rerun"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        runs.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(runs)


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    ((emg, force),), rig, _ = simulated("line3", seed=1, seconds=1000)
    rate = round(rig.rate_hz)
    trials = [
        (emg[k * rate :][: 10 * rate], force[k * rate :][: 10 * rate]) for k in range(0, 100, 10)
    ]
    ten = make_session(folder / "ten.h5", trials, rate)
    table = "--out", folder / "measures.csv"
    print(f"analyze, ten 10 s trials of three sensors: {cpu_s('analyze', ten):.2f} s")
    print(f"measure, the same: {cpu_s('measure', ten, *table):.2f} s")
    for seconds in (10, 250, 1000):
        trial = emg[: seconds * rate], force[: seconds * rate]
        path = make_session(folder / f"{seconds}.h5", [trial], rate)
        print(f"measure, one trial of {seconds} s: {cpu_s('measure', path, *table):.2f} s")
