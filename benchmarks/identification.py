"""OE on 8,000 samples: gripline beside SIPPY and pysib, on the same data in one run.

    pip install -e '.[dev,bench]'
    python benchmarks/identification.py

Times are CPU time. Each cost is the mean square error of that tool's own B/F, run from rest.
"""

import ctypes
import os
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pysib
from scipy.signal import lfilter
from sippy_unipi import system_identification
from threadpoolctl import threadpool_limits

import gripline

SAMPLES = 8000
SYSTEMS = {
    2: ([0, 0.1, 0.07], np.poly([0.9 + 0.15j, 0.9 - 0.15j]).real),
    4: (
        [0, 0.1, 0.07, -0.05, 0.02],
        np.poly([0.9 + 0.15j, 0.9 - 0.15j, 0.5 + 0.6j, 0.5 - 0.6j]).real,
    ),
}


@contextmanager
def silence():
    """pysib's C code prints every iteration."""
    sys.stdout.flush()
    saved = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def by_gripline(u, y, order):
    model = gripline.identify(u, y, "oe", nb=order, nf=order, nk=1)
    return model.B, model.F


def by_pysib(u, y, order):
    with silence():
        _, model = pysib.oe(u, y, order, order, 1)
    return model["B"], model["F"]


def by_sippy(u, y, order):
    # SIPPY counts its delay from 1, and gives polynomials in z, the numerator without its zeros.
    transfer = system_identification(y, u, "OE", OE_orders=[order, order, 0]).G
    b, f = transfer.num[0][0], transfer.den[0][0]
    return np.pad(b, (len(f) - len(b), 0)), f


def timed(fit, arguments, repeats):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = fit(*arguments)
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), result


def main():
    random = np.random.default_rng(0)
    print(f"{'orders':8}{'tool':10}{'ms':>10}{'× gripline':>12}{'cost':>12}{'largest Δ':>12}")
    for order, (b, f) in SYSTEMS.items():
        u = random.normal(size=SAMPLES)
        clean = lfilter(b, f, u)
        y = clean + 0.1 * clean.std() * random.normal(size=SAMPLES)
        by_gripline(u, y, order)  # loads the compiled loops
        ours, answer = timed(by_gripline, (u, y, order), 51)
        rows = {
            "gripline": (ours, answer),
            "pysib": timed(by_pysib, (u, y, order), 1),
            "SIPPY": timed(by_sippy, (u, y, order), 1),
        }
        for tool, (seconds, found) in rows.items():
            cost = np.mean((y - lfilter(*found, u)) ** 2)
            apart = np.abs(np.concatenate(found) - np.concatenate(answer)).max()
            print(
                f"{f'{order}, {order}':8}{tool:10}{1000 * seconds:10.2f}{seconds / ours:12.0f}"
                f"{cost:12.7f}{apart:12.1e}"
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
