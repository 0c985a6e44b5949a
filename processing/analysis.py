"""One session through one recipe, to results.h5 and report.html."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from processing.core.cross_validation import cross_validate
from processing.core.runtime.work import Work, available_cores, one_thread
from processing.measures.session import measure_session
from processing.prediction import ModelInputs
from processing.preparation import prepare
from processing.recipes.catalog import RecipeFile
from processing.recipes.recipe import Explanation, FittedSession, Recipe
from processing.report.contents import compose
from processing.report.html import write_html
from processing.report.verdicts import summarise
from processing.results.blocks import Report
from processing.results.file import RESULTS_NAME, refuse_unwritable, results_folder, write_results
from processing.results.summary import Analysis
from processing.reuse import provenance
from protocols.base.errors import GriplineError, UsageError
from protocols.base.progress import Progress
from store.session import Session, open_session


def analyze(
    path: str | os.PathLike[str],
    recipe: str | os.PathLike[str] = "default",
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
) -> Analysis:
    """Estimate a session's force from its EMG, locate the motor point, and write a report.

    Parameters
    ----------
    path
        The session file.
    recipe
        The name of a shipped recipe, or the path of a TOML file.
    out
        The folder under which `S.results/RECIPE/` is made. By default it is the session's own.
    jobs
        How many processes a long search may use. By default, one for each core.

    Returns
    -------
    Analysis
        It has `force` (the held-out `fit` in %, `r`, `r2`, and `rmse` in the force's unit),
        `motor_point`, `warnings`, the paths `results` and `report`, and `as_json()`.

    Examples
    --------
    >>> analysis = gripline.analyze("S.h5", "causal")
    >>> analysis.force.fit > 80, analysis.report.as_posix()
    (True, 'S.results/causal/report.html')
    """
    return analyze_session(path, recipe, out, jobs=jobs)


def analyze_session(
    path: str | os.PathLike[str],
    recipe: str | os.PathLike[str] = "default",
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    jobs: int | None = None,
) -> Analysis:
    """`analyze`, telling `progress` the fraction done and what is being done.

    A long search uses `jobs` processes, or one for each core. Its result does not depend on them.
    """
    if jobs is not None and jobs < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}.")
    recipe_file = RecipeFile.find(recipe if isinstance(recipe, str) else Path(recipe))
    work = Work(progress, jobs or available_cores())
    work.set_progress(0.0, "Reading the session")
    settings = recipe_file.load()
    with open_session(path) as session, one_thread():
        folder = results_folder(session.path, recipe_file.name, None if out is None else Path(out))
        refuse_unwritable(folder, "--out")
        fitted, explanation = examine(session, settings, work.part(0.05, 0.8))
        work.set_progress(0.8, "Measuring the contractions")
        made = provenance(session, recipe_file, settings.kind, settings)
        summary = summarise(fitted, explanation, made)
        try:
            measures, curves = measure_session(session, settings.measures)
        except GriplineError as error:
            unmeasured = f"The contractions were not measured. {error}"
            summary = replace(summary, warnings=(*summary.warnings, unmeasured))
        else:
            summary = replace(summary, measures=measures)
            explanation = replace(explanation, curves=curves)
        work.set_progress(0.85, "Writing the report")
        report = Report(compose(fitted, explanation, summary))
        analysis = Analysis(session.path, folder / RESULTS_NAME, summary)
    # The results go last: once they are current, so is the report beside them.
    write_html(analysis.report, summary, report)
    inputs, estimator = ModelInputs.of(fitted), fitted.validation.final
    write_results(
        analysis.results,
        {"digest": summary, "report": report, "inputs": inputs, "estimator": estimator},
    )
    work.set_progress(1.0, "Done")
    return analysis


def examine(
    session: Session, recipe: Recipe[Any], work: Work
) -> tuple[FittedSession[Any], Explanation]:
    """All the computing of an analysis, and none of its writing."""
    try:
        data = prepare(session)
        validation = cross_validate(recipe.fit, data, work.part(0, 0.7), recipe.slow_to_fit)
        fitted = FittedSession(recipe, session, data, validation, validation.held_out())
        return fitted, recipe.explain(fitted, work.part(0.7, 1))
    except GriplineError as error:
        raise GriplineError(f"Cannot analyse {session.path}. {error}") from error
