"""Finding a session's stored results, and telling whether they are still current.

Like reading them, this loads no numerical library but NumPy, so that it is quick anywhere.
"""

from pathlib import Path

from processing.recipes.catalog import RecipeFile
from processing.results.code_checksum import code_checksum
from processing.results.file import RESULTS_NAME, results_folder, verify_results
from processing.results.outdated import is_marked
from processing.results.summary import Analysis, read_summary
from protocols.base.errors import GriplineError
from store.session import open_session


def results_path(session: Path, recipe: str | Path = "default", out: Path | None = None) -> Path:
    """Where this session's results by this recipe lie, or would."""
    return results_folder(session, RecipeFile.find(recipe).name, out) / RESULTS_NAME


def current_analysis(
    session: Path, recipe: str | Path = "default", out: Path | None = None
) -> Analysis | None:
    """The stored analysis, unless it is absent or damaged, or what it was made from has changed."""
    recipe_file = RecipeFile.find(recipe)
    path = results_folder(session, recipe_file.name, out) / RESULTS_NAME
    try:
        verify_results(path)
        analysis = Analysis(session, path, read_summary(path), cached=True)
    except GriplineError:
        return None
    made = analysis.summary.provenance
    with open_session(session) as opened:
        now = (opened.fingerprint, recipe_file.checksum, code_checksum())
    unchanged = now == (made.fingerprint, made.recipe_checksum, made.code)
    reported = analysis.report.is_file() and not is_marked(analysis.report)
    return analysis if unchanged and reported else None
