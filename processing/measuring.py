"""One session's contractions by one recipe, to measures.h5 and, if need be, a report."""

from pathlib import Path

from processing.core.runtime.work import one_thread
from processing.measures.result import Curves, Measures
from processing.measures.session import measure_session
from processing.measures.settings import MeasureSettings
from processing.recipes.catalog import RecipeFile
from processing.results.file import refuse_unwritable, results_folder
from processing.results.measurement import MEASURES_NAME, Measurement
from processing.reuse import provenance
from protocols.base.errors import GriplineError
from store.session import Session, open_session


def measures_of(path: Path, recipe_file: RecipeFile) -> Measures:
    """Nothing is written."""
    settings = recipe_file.measure_settings()
    with open_session(path) as session:
        return _measured(session, settings)[0]


def measure_and_store(path: Path, recipe: str, out: Path | None, report: bool) -> Measurement:
    """A session with no force always gets a report, since `analyze` cannot give it one."""
    recipe_file = RecipeFile.find(recipe)
    settings = recipe_file.measure_settings()
    with open_session(path) as session:
        folder = results_folder(session.path, recipe_file.name, out)
        refuse_unwritable(folder, "--results")
        measures, curves = _measured(session, settings)
        made = provenance(session, recipe_file, "measures", settings)
        report = report or session.force_unit is None
        done = Measurement(session.path, folder / MEASURES_NAME, measures, made, report)
        if report:
            # Only now, since the plotting library takes longer to load than measuring takes.
            from processing.report.measures_page import write_measures_page

            write_measures_page(done, curves, session.metadata)
    done.write()
    return done


def _measured(session: Session, settings: MeasureSettings) -> tuple[Measures, Curves]:
    try:
        with one_thread():
            return measure_session(session, settings)
    except GriplineError as error:
        raise GriplineError(f"Cannot measure {session.path}. {error}") from error
