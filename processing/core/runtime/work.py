"""Progress and parallelism for long computations."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

from protocols.base.errors import GriplineError
from protocols.base.progress import Progress

Item = TypeVar("Item")
Output = TypeVar("Output")


@dataclass(frozen=True)
class Work:
    """A share of a job, from `start` to `stop` of the whole, and the processes it may use."""

    progress: Progress | None = None
    jobs: int = 1
    start: float = 0.0
    stop: float = 1.0

    def set_progress(self, fraction: float, label: str) -> None:
        if self.progress is not None:
            self.progress(self._of_whole(fraction), label)

    def part(self, start: float, stop: float) -> Self:
        return replace(self, start=self._of_whole(start), stop=self._of_whole(stop))

    def serial(self) -> Self:
        """For work so short that starting other processes would make it slower."""
        return replace(self, jobs=1)

    def shares(self, items: Sequence[Item]) -> Iterator[tuple[Item, Self]]:
        """Each item with an equal part of this work."""
        for index, item in enumerate(items):
            yield item, self.part(index / len(items), (index + 1) / len(items))

    def each(self, items: Sequence[Item], label: str) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.set_progress(done / len(items), label)
            yield item

    def map(
        self, function: Callable[[Item], Output], items: Sequence[Item], label: str
    ) -> list[Output]:
        """`function` of each item, in order, and the same however many processes share them."""
        if self.jobs == 1 or len(items) < 2:
            return [function(item) for item in self.each(items, label)]
        from concurrent.futures import BrokenExecutor

        from joblib import Parallel, delayed

        pool = Parallel(self.jobs, return_as="generator", max_nbytes=None)
        try:
            results = pool(delayed(_on_one_thread)(function, item) for item in items)
            return [result for _, result in zip(self.each(items, label), results, strict=True)]
        except BrokenExecutor as error:
            raise GriplineError(
                "A worker of the search was killed, perhaps for want of memory. "
                "Run the same command again, with fewer --jobs if need be."
            ) from error

    def _of_whole(self, fraction: float) -> float:
        return self.start + fraction * (self.stop - self.start)


def available_cores() -> int:
    """Those that this process may use, which on a cluster are fewer than the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_thread() -> threadpool_limits:
    """Threads slow linear algebra this small, and would change its rounding from run to run."""
    return threadpool_limits(1)


def _on_one_thread(function: Callable[[Item], Output], item: Item) -> Output:
    with one_thread():
        return function(item)
