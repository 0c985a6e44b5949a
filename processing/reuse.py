"""Finding a session's stored results, and telling whether they are still current.

Like reading them, this loads no numerical library but NumPy, so that it is quick anywhere.
"""

import platform
from importlib.metadata import version
from pathlib import Path

from processing.recipes.catalog import RecipeFile
from processing.results.code_checksum import code_checksum
from processing.results.file import RESULTS_NAME, results_folder, verify_results
from processing.results.measurement import MEASURES_NAME, Measurement, read_measurement
from processing.results.outdated import is_marked
from processing.results.summary import Analysis, Provenance, read_summary
from protocols.base.errors import GriplineError
from protocols.base.toml_files import Table
from protocols.log import now
from store.session import Session, open_session

_LIBRARIES = ("gripline", "numpy", "scipy", "numba", "pywavelets", "h5py")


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
    unchanged = _is_current(analysis.summary.provenance, session, recipe_file)
    reported = analysis.report.is_file() and not is_marked(analysis.report)
    return analysis if unchanged and reported else None


def current_measurement(
    session: Path, recipe: str | Path, out: Path | None, report: bool
) -> Measurement | None:
    """As `current_analysis`. It must have a report if one is asked for, or there is no force."""
    recipe_file = RecipeFile.find(recipe)
    try:
        stored = read_measurement(
            session, results_folder(session, recipe_file.name, out) / MEASURES_NAME
        )
    except GriplineError:
        return None
    reported = stored.has_report or not (report or stored.measures.force_unit is None)
    return stored if reported and _is_current(stored.provenance, session, recipe_file) else None


def provenance(session: Session, recipe_file: RecipeFile, kind: str, settings: Table) -> Provenance:
    return Provenance(
        session=str(session.path.absolute()),
        session_id=session.metadata.id,
        checksum=session.checksum,
        fingerprint=session.fingerprint,
        recipe=recipe_file.name,
        recipe_kind=kind,
        recipe_checksum=recipe_file.checksum,
        recipe_text=recipe_file.text,
        settings=settings.model_dump_json(),
        software={name: version(name) for name in _LIBRARIES}
        | {"python": platform.python_version()},
        created=now().isoformat(timespec="seconds"),
        code=code_checksum(),
    )


def _is_current(made: Provenance, session: Path, recipe_file: RecipeFile) -> bool:
    with open_session(session) as opened:
        present = (opened.fingerprint, recipe_file.checksum, code_checksum())
    return present == (made.fingerprint, made.recipe_checksum, made.code)
