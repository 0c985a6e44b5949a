"""Tasks on a Dask cluster, whose workers see the same files and have the same gripline."""

import logging
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from processing.batch.task import AnalysisTask, Failure, Outcome, perform
from processing.recipes.catalog import RECIPES
from processing.results.code_checksum import code_checksum
from protocols.base.errors import GriplineError

CONNECT_TIMEOUT_S = 10


def run_on_cluster(
    tasks: Sequence[AnalysisTask], address: str, notify: Callable[[str], None]
) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's index and outcome, as they finish. Dask retries the task of a lost worker."""
    with _connect(address) as client:
        from distributed import as_completed

        if not client.nthreads():
            notify(f"The scheduler at {address} has no workers yet. Waiting; Ctrl-C gives up.")
        sent = list(map(_absolute, tasks))
        futures = client.map(_perform_remotely, sent, wanted=_installed(), pure=False)
        index_of = {future.key: index for index, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):
            index = index_of[future.key]
            yield index, _collect(future, tasks[index])


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise GriplineError(
            "--scheduler needs Dask. Install gripline with its `dask` extra: pip install '.[dask]'."
        ) from error
    # Dask logs a traceback for every lost connection. Each session's failure says it better.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise GriplineError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error


def _absolute(task: AnalysisTask) -> AnalysisTask:
    """A worker has a working folder of its own."""
    recipe = task.recipe if task.recipe in RECIPES.names() else RECIPES.find(task.recipe).absolute()
    out = task.out and task.out.absolute()
    return replace(task, session=task.session.absolute(), recipe=str(recipe), out=out)


def _installed() -> str:
    return f"{version('gripline')} (code {code_checksum()[:12]})"


def _perform_remotely(task: AnalysisTask, wanted: str) -> Outcome:
    if (found := _installed()) != wanted:
        return Failure.of(
            task, f"Its worker has gripline {found}, not {wanted}. Install that there."
        )
    if not task.session.parent.is_dir():
        return Failure.of(
            task, "Its worker cannot see that folder. Use one that the cluster shares."
        )
    return perform(task)


def _collect(future: Any, task: AnalysisTask) -> Outcome:
    """With the paths as the user gave them."""
    try:
        outcome: Outcome = future.result()
    except Exception as error:  # noqa: BLE001 - whatever the cluster did, the rest go on
        cause = getattr(error, "reason", None) or f"{type(error).__name__}: {error}"[:300]
        return Failure.of(task, f"The cluster did not finish it ({cause}). Run the command again.")
    finally:
        future.release()
    if isinstance(outcome, Failure):
        return replace(outcome, session=task.session)
    home = task.out or task.session.parent
    results = home / Path(outcome.results).relative_to(home.absolute())
    return replace(outcome, session=task.session, results=results)
