"""Per-sample loops, compiled by numba on first use and cached on disk."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Loop = TypeVar("Loop", bound=Callable[..., object])


def compiled(loop: Loop) -> Loop:
    """Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning."""
    return _compile(loop, {"reassoc", "contract", "arcp", "nsz"})


def exactly_ordered(loop: Loop) -> Loop:
    """For a loop whose speed lies in the order of its operations."""
    return _compile(loop, {"contract"})


def _compile(loop: Loop, liberties: set[str]) -> Loop:
    try:
        return cast(Loop, njit(loop, cache=True, fastmath=liberties, error_model="numpy"))
    except RuntimeError:
        # No folder can be written to, as on some clusters: compile in every process instead.
        return cast(Loop, njit(loop, fastmath=liberties, error_model="numpy"))
