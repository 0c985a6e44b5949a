"""Held-out accuracy of every recipe on the public recordings, and the motor point's error rates.

    python -m benchmarks.accuracy DATA [--only recipes ridge robustness pooling faults motor-point]
                                       [--recipes NAME ...] [--jobs N]

DATA holds grip/ and grid/, and for `ridge` also pinch/, staircase/ and ankle/.
It prints the tables of docs/accuracy.md, and everything is seeded.
"""

import argparse
from pathlib import Path

from benchmarks.accuracy import faults, force, motor_point
from processing.recipes.catalog import RECIPES

PARTS = {
    "recipes": lambda given: force.compare_recipes(given.data, given.recipes, given.jobs),
    "ridge": lambda given: force.against_ridge(given.data),
    "robustness": lambda given: force.robustness(given.data),
    "pooling": lambda given: force.pooling(given.data),
    "faults": lambda given: faults.cross(given.data),
    "motor-point": lambda given: motor_point.error_rates(given.data),
}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("data", type=Path)
parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
parser.add_argument("--recipes", nargs="+", default=RECIPES.names())
parser.add_argument("--jobs", type=int, default=1, help="processes for the papers' searches")
arguments = parser.parse_args()
if not all((arguments.data / folder).is_dir() for folder in ("grip", "grid")):
    parser.error(f"{arguments.data} must hold the folders grip/ and grid/")
for part in arguments.only:
    PARTS[part](arguments)
