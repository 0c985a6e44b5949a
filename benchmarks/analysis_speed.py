"""`gripline analyze` with the default recipe, from command to report, in a fresh process each time.

    python -m benchmarks.analysis_speed [DATA]

DATA holds grid/; without it, the 64-channel grid is simulated. Each figure is the best of three.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from protocols.rigs.rig import RIGS
from tests.support.recordings import GRID_RATE_HZ, grid_trial
from tests.support.sessions import make_session
from tests.support.studies import simulated

# The child reports for itself, so that its memory is not confused with that of earlier ones.
CHILD = """
import sys, time
from gripline._cli import run
from processing.core.runtime.garbage_collection import collect_less_often
collect_less_often()
code = run(sys.argv[1:])
try:
    peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
except OSError:
    peak = "nan"
print(time.process_time(), peak)
sys.exit(code)
"""


def measure(name, *arguments):
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as out:
            fresh = ["--out", out] if arguments[0] == "analyze" else []
            started = time.perf_counter()
            command = [sys.executable, "-c", CHILD, *map(str, arguments), *fresh]
            printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
            runs.append((time.perf_counter() - started, *map(float, printed.split()[-2:])))
    wall_s, cpu_s, peak_kb = map(min, zip(*runs, strict=True))
    print(f"| {name} | {wall_s:.1f} | {cpu_s:.1f} | {peak_kb / 1024:.0f} |", flush=True)
    return cpu_s


def main(folder):
    trials, rig, _ = simulated("line3", seed=1, seconds=10, trials=100)
    one, ten, hundred = (
        make_session(folder / f"{count}.h5", trials[:count], rig.rate_hz) for count in (1, 10, 100)
    )
    if len(sys.argv) > 1:
        wide = [grid_trial(Path(sys.argv[1]))]
    else:
        wide = simulated("grid64", seed=1, seconds=32.5)[0]
    grid = make_session(folder / "grid.h5", wide, GRID_RATE_HZ, layout=RIGS.load("grid64").layout)

    print("| command and session | wall s | CPU s | peak MB |\n|---|---|---|---|")
    small = measure("`analyze`, ten 10 s trials of three sensors", "analyze", ten)
    large = measure("`analyze`, a hundred such trials", "analyze", hundred)
    measure("`analyze --recipe causal`, ten such trials", "analyze", ten, "--recipe", "causal")
    measure("`analyze`, 64 channels for 32.5 s", "analyze", grid)
    measure("`locate`, one 10 s trial of three sensors", "locate", one)
    print(f"\nTen times the data takes {large / small:.1f} times the CPU time.")


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
