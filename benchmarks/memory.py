"""The peak memory of an analysis against the size of its session. POSIX only.

    python benchmarks/memory.py [RECIPE] [MILLIONS OF VALUES ...]

All of the samples are in one trial, which takes the most. Values are samples × (sensors + force).
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from peak import measure

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.support.sessions import make_session

RATE_HZ = 2000


def write(path, sensors, values):
    samples = values // (sensors + 1)
    force = 1.1 + np.sin(np.arange(samples) / RATE_HZ)
    emg = np.random.default_rng(0).standard_normal((samples, sensors)) * force[:, None]
    return make_session(path, [(emg, force)], RATE_HZ)


def main(recipe, millions):
    for sensors in (1, 3, 64):
        peaks_mb = []
        for size in millions:
            with tempfile.TemporaryDirectory() as scratch:
                # In another process, as a child's peak starts from its parent's.
                with ProcessPoolExecutor(1) as pool:
                    path = pool.submit(write, Path(scratch, "s.h5"), sensors, size * 10**6).result()
                asked = ("analyze", path, "--recipe", recipe, "--jobs", 1, "--json")
                peaks_mb.append(measure("-P", "-m", "gripline", *asked).peak_mb)
        sizes = ", ".join(
            f"{n} million {mb:,.0f} MB" for n, mb in zip(millions, peaks_mb, strict=True)
        )
        slope = (peaks_mb[-1] - peaks_mb[0]) / (millions[-1] - millions[0])
        print(f"{sensors} sensors: {sizes}; {slope:.0f} bytes for each further value", flush=True)


if __name__ == "__main__":
    main(next(iter(sys.argv[1:]), "default"), [int(size) for size in sys.argv[2:]] or [4, 16])
