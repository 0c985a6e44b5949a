"""`gripline analyze`."""

from pathlib import Path

from gripline._analysis_output import say_analysis
from gripline._output import JsonFlag, complain, progress_bar, say_json
from protocols.errors import GriplineError, UsageError


def main(
    *paths: Path,
    recipe: str = "default",
    out: Path | None = None,
    jobs: int | None = None,
    json: JsonFlag = False,
) -> int:
    """Estimate force from EMG, locate the motor point, and write a report.

    Parameters
    ----------
    paths
        Session files.
    recipe
        A shipped recipe or a TOML file. `gripline recipes` lists them.
    out
        The folder to put S.results/RECIPE/ in, instead of beside each session.
    jobs
        How many processes to use. One for each core, unless given.
    """
    from processing.analysis import analyze_session
    from processing.recipes.shelf import RecipeFile

    if not paths:
        raise UsageError("Name at least one session.")
    if jobs is not None and jobs < 1:
        raise UsageError("--jobs must be 1 or more.")
    RecipeFile.find(recipe).load()
    failed = False
    for path in paths:
        try:
            with progress_bar() as progress:
                analysis = analyze_session(path, recipe, out, progress, jobs)
        except GriplineError as error:
            failed = True
            complain(f"Error: {error}")
            if json:
                say_json({"session": str(path), "error": str(error)})
        else:
            say_json(analysis.as_json()) if json else say_analysis(analysis)
    return int(failed)
