"""One session by one recipe: the unit of work, wherever it runs."""

import hashlib
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from processing.results.file import read_branch
from processing.results.measurement import MEASURES_NAME, Measurement
from processing.results.summary import Analysis, Provenance, read_summary
from processing.reuse import current_analysis, current_measurement, results_path
from protocols.base.errors import GriplineError, describe_os_error
from protocols.base.progress import Progress

# A Dask worker may have several threads, but Matplotlib's settings are the whole process's.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class AnalysisTask:
    """`recipe` is a shipped name or a file, and `recipe_name` is what its results are called.

    A task that is `measure_only` fits no model, and writes a report only if `report` asks for one
    or the session has no force.
    """

    session: Path
    recipe: str
    recipe_name: str
    out: Path | None = None
    rerun: bool = False
    measure_only: bool = False
    report: bool = False


@dataclass(frozen=True)
class Failure:
    session: Path
    recipe: str
    error: str

    @classmethod
    def of(cls, task: AnalysisTask, cause: str) -> "Failure":
        named = cause if task.session.name in cause else f"{task.session}: {cause}"
        return cls(task.session, task.recipe_name, named)

    def as_json(self) -> dict[str, object]:
        return {"session": str(self.session), "recipe": self.recipe, "error": self.error}


Outcome = Analysis | Measurement | Failure


def perform(task: AnalysisTask, progress: Progress | None = None, jobs: int | None = 1) -> Outcome:
    """The stored result if it is current, or a new one. Nothing that goes wrong is raised."""
    try:
        with _ONE_AT_A_TIME:
            return _perform(_with_unused_folder(task), progress, jobs)
    except GriplineError as error:
        return Failure.of(task, str(error))
    except OSError as error:
        return Failure.of(task, f"{describe_os_error(error)}.")
    except MemoryError:
        return Failure.of(task, "There was not enough memory. Try again with fewer --jobs.")
    except Exception as error:  # noqa: BLE001 - a fault met in one session must not end the rest
        return Failure.of(task, f"gripline met a fault of its own: {error!r}. Please report it.")


def _perform(task: AnalysisTask, progress: Progress | None, jobs: int | None) -> Outcome:
    if task.measure_only:
        return _measure(task)
    if not task.rerun and (stored := current_analysis(task.session, task.recipe, task.out)):
        return stored
    # Only now, so that a batch with nothing to do never loads the numerical libraries.
    from processing.analysis import analyze_session

    return analyze_session(task.session, task.recipe, task.out, progress, jobs)


def _measure(task: AnalysisTask) -> Measurement:
    asked = task.session, task.recipe, task.out, task.report
    if not task.rerun and (stored := current_measurement(*asked)):
        return stored
    from processing.measuring import measure_and_store

    return measure_and_store(*asked)


def _with_unused_folder(task: AnalysisTask) -> AnalysisTask:
    """An earlier run may have given this place under --out to another session of the same name."""
    if task.out is None:
        return task
    try:
        results = results_path(task.session, task.recipe, task.out)
        made = (
            read_branch(results.with_name(MEASURES_NAME), "provenance", Provenance)
            if task.measure_only
            else read_summary(results).provenance
        )
        if Path(made.session).samefile(task.session):
            return task
    except (GriplineError, OSError):
        return task
    path = task.session.resolve()
    own = f"{path.parent.name}-{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
    return replace(task, out=task.out / own)
