"""SIGKILL at seeded random moments, then `recover`: is every saved sample there? POSIX only.

    python benchmarks/kills.py [KILLS]

A third of the kills are aimed at the sealing.
"""

import os
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from store.files import journal_path
from store.session import open_session, recover
from tests.support.processes import last_saved, recording, saved_beyond, simulated

SECONDS = 60


def kill_once(path, chance):
    """Where the kill fell, and how many samples had been reported saved."""
    with recording(path, "--duration", SECONDS, "--speed", 0) as process:
        saved = saved_beyond(process, -1)
        if chance.random() < 1 / 3:
            while process.poll() is None and not any(path.parent.glob(".*.part")):
                time.sleep(0.0005)
            time.sleep(chance.uniform(0, 0.04))
        else:
            time.sleep(chance.uniform(0, 0.7))
        process.kill()
        saved = max(saved, last_saved(process.communicate()[0]))
    if not journal_path(path).exists():
        return "after sealing", saved
    return "while sealing" if path.exists() or any(
        path.parent.glob(".*.part")
    ) else "while recording", saved


def main(kills):
    truth, moments, lost = simulated(SECONDS * 2000), Counter(), 0
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GRIPLINE_HOME"] = scratch
        for seed in range(kills):
            path = Path(scratch, f"{seed}.h5")
            moment, saved = kill_once(path, random.Random(seed))
            moments[moment] += 1
            recover(path)
            with open_session(path) as session:
                found = session.read(0, session.sample_count)
            lost += len(found) < saved or not np.array_equal(found, truth[: len(found)])
            path.unlink()
    places = ", ".join(f"{count} {moment}" for moment, count in moments.most_common())
    print(f"{kills} kills ({places}): {lost} lost or changed a saved sample")
    return lost


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 200)))
