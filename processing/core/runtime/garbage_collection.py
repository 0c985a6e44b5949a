"""Python's cycle collector, set for a process whose objects are mostly imported libraries."""

import atexit
import gc

_ALLOCATIONS_BETWEEN_RUNS = 50_000


def collect_less_often() -> None:
    """With its default settings, the collector takes a fifth of the time of an analysis."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_RUNS)
    atexit.register(gc.freeze)
