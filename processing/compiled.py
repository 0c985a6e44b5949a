"""Per-sample loops, compiled by numba on first use and cached on disk."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Loop = TypeVar("Loop", bound=Callable[..., object])
# Sums may be reordered and fused, so that they vectorise. NaN and infinity keep their meaning.
_FAST = {"reassoc", "contract", "arcp", "nsz"}


def compiled(loop: Loop) -> Loop:
    try:
        return cast(Loop, njit(loop, cache=True, fastmath=_FAST, error_model="numpy"))
    except RuntimeError:
        # No folder can be written to, as on some clusters: compile in every process instead.
        return cast(Loop, njit(loop, fastmath=_FAST, error_model="numpy"))
