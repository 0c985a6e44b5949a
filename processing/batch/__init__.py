"""Many sessions at once: discovering them, running them in parallel, and summing up the study.

`study_files` is imported by its own name, because it loads the plotting library.
"""

from processing.batch.discovery import find_tasks
from processing.batch.running import run_tasks
from processing.batch.study import StudySummary
from processing.batch.task import Failure

__all__ = ["Failure", "StudySummary", "find_tasks", "run_tasks"]
