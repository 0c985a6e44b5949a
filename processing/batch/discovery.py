"""From the paths that a user names to tasks, each with its own folder for results."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from processing.batch.task import AnalysisTask
from processing.recipes.catalog import RECIPES, RecipeFile
from processing.results.file import FOLDER_SUFFIX, FORMAT, results_folder
from protocols.base.errors import GriplineError, UsageError
from store.archive import session_files
from store.files import session_path
from store.files.tree import format_of


def find_tasks(
    paths: Sequence[Path],
    recipes: Sequence[str],
    out: Path | None,
    rerun: bool,
    *,
    measure_only: bool = False,
    report: bool = False,
) -> list[AnalysisTask]:
    """Under `out`, results keep the folders that the sessions have below their common one."""
    names, sessions = _recipe_names(recipes, measure_only), find_sessions(paths)
    root, taken, tasks = _common_folder(paths), set(), []
    for session in sessions:
        home = out and out / _below(root, _absolute(session).parent)
        # S.h5 and S.hdf5 would share S.results, as would s.h5 where case does not count.
        while (place := str(results_folder(_absolute(session), "", home)).casefold()) in taken:
            home = (home or session.parent) / (session.name + FOLDER_SUFFIX)
        taken.add(place)
        tasks += [
            AnalysisTask(session, recipe, name, home, rerun, measure_only, report)
            for recipe, name in names.items()
        ]
    return tasks


def find_sessions(paths: Sequence[Path]) -> list[Path]:
    """Each once, however often and by whatever link it is named."""
    sessions: dict[Path, Path] = {}
    for session in _sessions(paths):
        sessions.setdefault(Path(os.path.realpath(session)), session)
    return list(sessions.values())


def _recipe_names(recipes: Sequence[str], measure_only: bool) -> dict[str, str]:
    """A recipe is checked once, here, rather than failing for every session."""
    names: dict[str, str] = {}
    for recipe in dict.fromkeys(recipes):
        source = RecipeFile.find(recipe)
        if recipe not in RECIPES.names():
            (source.measure_settings if measure_only else source.load)()
        if source.name.casefold() in map(str.casefold, names.values()):
            raise UsageError(f"Two recipes are called '{source.name}'. Give one another `name`.")
        names[recipe] = source.name
    return names


def _sessions(paths: Sequence[Path]) -> Iterator[Path]:
    found = False
    for path in paths:
        scanned = filter(_is_input, session_files(path)) if path.is_dir() else [session_path(path)]
        for session in scanned:
            found = True
            yield session
    if not found:
        raise GriplineError(
            f"There is no session (.h5) in {', '.join(map(str, paths))}. "
            "Make sessions of other programs' files with `gripline import`."
        )


def _is_input(path: Path) -> bool:
    return format_of(path) != FORMAT


def _absolute(path: Path) -> Path:
    """Without following links, which would move a session out of the folder it was found in."""
    return Path(os.path.normpath(path.absolute()))


def _common_folder(paths: Sequence[Path]) -> Path | None:
    folders = [_absolute(path if path.is_dir() else path.parent) for path in paths]
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:
        return None  # They are on different drives.


def _below(root: Path | None, folder: Path) -> Path:
    if root:
        return folder.relative_to(root)
    return Path("".join(filter(str.isalnum, folder.drive)), *folder.parts[1:])
