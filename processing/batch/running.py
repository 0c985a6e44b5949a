"""Running a batch: here, in a pool of processes, or on a cluster."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from processing.batch.cluster import run_on_cluster
from processing.batch.pool import run_in_pool
from processing.batch.task import AnalysisTask, Outcome, perform
from processing.core.runtime.work import available_cores
from protocols.base.progress import Progress


def run_tasks(
    tasks: Sequence[AnalysisTask],
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
    notify: Callable[[str], None],
) -> Generator[Outcome, None, None]:
    """The outcomes in the order of `tasks`, each as soon as those before it are in."""
    if len(tasks) == 1 and not scheduler:
        # One session can spend the cores on its own search.
        yield perform(tasks[0], progress, jobs)
        return
    if scheduler:
        finishing = run_on_cluster(tasks, scheduler, notify)
    else:
        finishing = run_in_pool(tasks, jobs or available_cores())
    early: dict[int, Outcome] = {}
    due = 0
    progress(0, f"0 of {len(tasks):,} done")
    with closing(finishing):
        for done, (index, outcome) in enumerate(finishing, 1):
            progress(done / len(tasks), f"{done:,} of {len(tasks):,} done")
            early[index] = outcome
            while due in early:
                yield early.pop(due)
                due += 1
