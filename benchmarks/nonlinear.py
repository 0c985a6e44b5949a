"""How well the nonlinear models recover planted systems, and the cascaded tanks.

    python benchmarks/nonlinear.py

The tanks need the public recordings: set GRIPLINE_TEST_DATA to their folder.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from gripline import identify
from tests.conftest import SHARED_DATA
from tests.support.planted import fit_pct
from tests.support.planted_systems import CURVES, RECURSIONS, hammerstein_wiener, recursion

SEEDS = range(20)


def recovered(label, trials, structure, **settings):
    fits = [
        fit_pct(y[1], identify(u[0], y[0], structure, **settings).simulate(u[1])) for u, y in trials
    ]
    print(f"{label:52}{np.median(fits):8.1f}{min(fits):8.1f}")


def tanks(path):
    u, u_new, y, y_new = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(4)).T
    orders = range(1, 5)
    models = [
        identify(u, y, "oe", centre=True),
        identify(u, y, "hw", nb=orders, nf=orders),
        *(identify(u, y, "nlarx", na=orders, nb=orders, nonlinearity=kind) for kind in RECURSIONS),
    ]
    print("\nCascaded tanks, orders chosen by BIC on the estimation record: RMSE (V) on validation")
    for model in models:
        print(f"{model.label:52}{np.sqrt(np.mean((model.simulate(u_new) - y_new) ** 2)):8.3f}")


def main():
    print(f"{f'Held-out fit (%), 5 % noise, {len(SEEDS)} seeds':52}{'median':>8}{'worst':>8}")
    for kind in CURVES:
        trials = [hammerstein_wiener(kind, seed) for seed in SEEDS]
        recovered(f"HW, {kind}, by the default curves", trials, "hw")
        recovered(f"HW, {kind}, by its own", trials, "hw", input_curve=kind, output_curve=kind)
    for kind in RECURSIONS:
        trials = [recursion(kind, seed) for seed in SEEDS]
        recovered(f"NLARX, {kind}", trials, "nlarx", nonlinearity=kind)
    if (path := SHARED_DATA / "sysid" / "dataBenchmark.csv").exists():
        tanks(path)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
