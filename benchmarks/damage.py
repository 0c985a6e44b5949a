"""Damage every byte of a small session and of a results file in turn, and read each copy.

    python benchmarks/damage.py [session | results | old-results] [STEP]

STEP takes only every STEP-th byte. A hang or a crash ends the run with a traceback.
`old-results` is a file of gripline 0.1.0, whose texts have no checksum.
"""

import faulthandler
import gzip
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from store.files.tree import read_tree, write_tree
from store.session import open_session
from tests.support.damage import damaged, no_hang, read_results, read_session, small_session
from tests.support.sessions import make_session

OLD_RESULTS = Path(__file__).parents[1] / "tests/processing/stored/results-1-dissertation.h5.gz"
FORMAT = "gripline-results"


def damage_each(path, read, step):
    data, sound, outcomes, slowest_s = path.read_bytes(), read(path), Counter(), 0
    assert sound is not None
    for place in range(0, len(data), step):
        path.write_bytes(damaged(data, place, random.Random(place)))
        started = time.process_time()
        with no_hang():
            found = read(path)
        slowest_s = max(slowest_s, time.process_time() - started)
        outcomes["refused" if found is None else "unharmed" if found == sound else "misread"] += 1
    counts = ", ".join(f"{outcomes[word]:,} {word}" for word in ("refused", "unharmed", "misread"))
    print(f"{path.stem}, {outcomes.total():,} of {len(data):,} bytes: {counts}")
    print(f"  no hang or crash; the slowest took {slowest_s:.2f} s of CPU")
    return outcomes["misread"]


def results(path):
    path.write_bytes(gzip.decompress(OLD_RESULTS.read_bytes()))
    if path.stem == "results":
        branches = ("digest", "report", "inputs", "estimator")
        write_tree(path, {name: read_tree(path, FORMAT, 1, name) for name in branches}, FORMAT, 1)
    return path


def main(kinds, step):
    faulthandler.enable()
    misread = 0
    with tempfile.TemporaryDirectory() as scratch:
        emg = np.random.default_rng(0).standard_normal((2400, 3))
        with open_session(make_session(Path(scratch, "emg.h5"), [(emg, None)])) as session:
            for kind in kinds:
                path = Path(scratch, f"{kind}.h5")
                if kind == "session":
                    misread += damage_each(small_session(path), lambda p: read_session(p)[0], step)
                else:
                    count = damage_each(results(path), lambda p: read_results(p, session), step)
                    misread += count if kind == "results" else 0
    return misread


if __name__ == "__main__":
    step = int(sys.argv[2]) if sys.argv[2:] else 1
    sys.exit(bool(main(sys.argv[1:2] or ["session", "results"], step)))
