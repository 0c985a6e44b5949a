"""Python's cycle collector, set for a process whose objects are mostly imported libraries."""

import atexit
import gc

_ALLOCATIONS_BETWEEN_RUNS = 50_000


def collect_less_often() -> None:
    """At its usual pace it takes a fifth of an analysis, much of that while the process exits."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_RUNS)
    atexit.register(gc.freeze)
