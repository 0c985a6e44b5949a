"""Tasks on this computer's cores.

Each worker has one task and a pipe of its own, so one that is killed takes only that task with
it, and workers end when their parent does. `ProcessPoolExecutor` gives neither.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from processing.batch.task import AnalysisTask, Failure, Outcome, perform
from processing.core.runtime.garbage_collection import collect_less_often

# Threads would only fight for the cores, and a user's own signal.py must not be imported.
_WORKER_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONSAFEPATH": "1",
}
# Windows cannot wait on more than 63 pipes at once.
_MOST_ON_WINDOWS = 60
_LOOK_EVERY_S = 1.0


def run_in_pool(
    tasks: Sequence[AnalysisTask], jobs: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's index and outcome, as they finish."""
    waiting = deque(enumerate(tasks))
    busy: list[_Worker] = []
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                busy.append(_Worker())
                busy[-1].give(*waiting.popleft())
            # On Windows the pipe of a worker that dies as it starts is never closed.
            wait([worker.pipe for worker in busy], _LOOK_EVERY_S)
            for worker in [worker for worker in busy if worker.has_finished]:
                finished = worker.index, worker.collect()
                if waiting and worker.process.is_alive():
                    worker.give(*waiting.popleft())
                else:
                    busy.remove(worker)
                    worker.end()
                yield finished
    finally:
        for worker in busy:
            worker.process.terminate()
        for worker in busy:
            worker.end()


class _Worker:
    index: int
    _task: AnalysisTask

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _environment(_WORKER_ENVIRONMENT), _ignoring_interrupts(), theirs:
            self.process.start()

    def give(self, index: int, task: AnalysisTask) -> None:
        self.index, self._task = index, task
        # If it has died, `collect` says so.
        with suppress(OSError):
            self.pipe.send(task)

    @property
    def has_finished(self) -> bool:
        return bool(wait([self.pipe, self.process.sentinel], 0))

    def collect(self) -> Outcome:
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                outcome: Outcome = self.pipe.recv()
                return outcome
        self.process.join()
        code = self.process.exitcode or 0
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        return Failure.of(
            self._task,
            f"Its worker was killed ({how}), perhaps for want of memory. "
            "Run the same command again to retry it, with fewer --jobs if need be.",
        )

    def end(self) -> None:
        """A worker that is writing removes its unfinished file on the way out."""
        self.pipe.close()
        self.process.terminate()
        self.process.join(timeout=2)
        self.process.kill()
        self.process.join()


def _serve(pipe: "Connection[Any, Any]") -> None:
    collect_less_often()
    with _ignoring_interrupts(), suppress(EOFError, OSError):
        while True:
            task = pipe.recv()
            signal.signal(signal.SIGTERM, _exit_on_signal)
            outcome = perform(task)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            pipe.send(outcome)


def _exit_on_signal(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # A second signal must not cut the tidying short.
    raise SystemExit(128 + number)


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """Ctrl-C reaches every process of the terminal, but is the parent's to act on.

    A POSIX child inherits this, and so is safe while it is still starting.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    """A spawned process can be given its environment in no other way."""
    added = {name: value for name, value in values.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
