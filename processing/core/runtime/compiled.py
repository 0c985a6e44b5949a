"""Per-sample loops, compiled by numba on first use and cached on disk."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.

    The last bit of a result can differ between the run that compiles and those that use the cache.
    """
    return _compile(function, {"reassoc", "contract", "arcp", "nsz"})


def exactly_ordered(function: Function) -> Function:
    """Like `compiled`, but operations keep their order, for a loop that is faster that way."""
    return _compile(function, {"contract"})


def _compile(function: Function, fastmath: set[str]) -> Function:
    try:
        return cast(Function, njit(function, cache=True, fastmath=fastmath, error_model="numpy"))
    except RuntimeError:
        # No folder can be written to, as on some clusters: compile in every process instead.
        return cast(Function, njit(function, fastmath=fastmath, error_model="numpy"))
