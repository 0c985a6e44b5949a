"""Two workers against one on 100 sessions, and peak memory against the number of sessions.

    python benchmarks/batch.py [SESSIONS]

The speed-up is of wall-clock time, so it needs two cores that are doing nothing else.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

from peak import measure

# Reports the coordinating process's own peak, which its workers' would hide.
ANALYZE = """
import resource, sys
from gripline._cli import run
from processing.core.runtime.garbage_collection import collect_less_often
collect_less_often()
code = run(["analyze", *sys.argv[2:]])
open(sys.argv[1], "w").write(str(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
sys.exit(code)
"""


def make_archive(folder, count):
    """A fifth of the sessions go into few/."""
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from tests.support.sessions import make_session
    from tests.support.studies import simulated

    for seed in range(count):
        trials, rig, _ = simulated("line3", seed, seconds=20, trials=2)
        place = folder / ("few" if seed < count // 5 else "rest") / f"{seed}.h5"
        make_session(place, trials, rig.rate_hz, subject=str(seed))


def main(count):
    with tempfile.TemporaryDirectory() as scratch:
        archive, note = Path(scratch, "archive"), Path(scratch, "peak")
        # In another process, since a child's peak memory is never less than its parent's.
        maker = multiprocessing.Process(target=make_archive, args=(archive, count))
        maker.start()
        maker.join()

        def row(label, folder, *flags):
            usage = measure("-c", ANALYZE, note, folder, *flags)
            own_mb = int(note.read_text()) * (1 if sys.platform == "darwin" else 1024) / 1e6
            times = f"{usage.wall_s:.1f} s | {usage.cpu_s:.1f} s"
            print(f"| {label} | {times} | {usage.peak_mb:.0f} MB | {own_mb:.0f} MB |", flush=True)
            return usage.wall_s

        measure("-m", "gripline", "analyze", archive / "few" / "0.h5")  # Compiles the kernels.
        print("| Run | Wall clock | CPU | Largest process | Coordinator |\n|---|---|---|---|---|")
        row(f"{count // 5} sessions, 2 workers", archive / "few", "--rerun", "--jobs", 2)
        two = row(f"{count} sessions, 2 workers", archive, "--rerun", "--jobs", 2)
        one = row(f"{count} sessions, 1 worker", archive, "--rerun", "--jobs", 1)
        row(f"{count} sessions, all reused", archive, "--jobs", 2)
        print(f"\nTwo workers are {one / two:.2f}× as fast as one.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
