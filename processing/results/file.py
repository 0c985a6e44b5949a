"""results.h5: its name, its version, and its four branches. See docs/reference/results-file.md."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, TypeVar

from processing.results.codec import decode, encode
from protocols.base.errors import GriplineError
from store.files import session_path
from store.files.tree import read_tree, verify_tree, write_tree

T = TypeVar("T")
Branch = Literal["digest", "report", "inputs", "estimator", "measures", "provenance"]

FORMAT = "gripline-results"
FORMAT_VERSION = 2
RESULTS_NAME = "results.h5"
REPORT_NAME = "report.html"
MEASURES_REPORT_NAME = "measures.html"
FOLDER_SUFFIX = ".results"


def results_folder(session: Path, recipe_name: str, out: Path | None = None) -> Path:
    """`S.results/RECIPE/`, beside the session or under `out`."""
    session = session_path(session)
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*]|^\.|[. ]$', "_", recipe_name)
    return (out or session.parent) / (session.stem + FOLDER_SUFFIX) / name


def results_in(path: Path, recipe_name: str = "default") -> Path:
    """The results that a user means by a file, by its folder, or by the `S.results` above that."""
    if not path.is_dir():
        return path
    inside = path / RESULTS_NAME
    return inside if inside.exists() else path / recipe_name / RESULTS_NAME


def write_results(path: Path, branches: Mapping[Branch, object]) -> None:
    write_tree(path, {k: encode(v) for k, v in branches.items()}, FORMAT, FORMAT_VERSION)


def verify_results(path: Path) -> None:
    verify_tree(path, FORMAT, FORMAT_VERSION)


def read_branch(path: Path, branch: Branch, kind: type[T], member: str = ".") -> T:
    """The branch, or just one `member` of it, by its stored name."""
    try:
        tree = read_tree(path, FORMAT, FORMAT_VERSION, f"{branch}/{member}")
    except GriplineError as error:
        raise GriplineError(f"{error} `gripline analyze` writes a {RESULTS_NAME}.") from error
    try:
        return decode(tree, kind)
    except (AttributeError, LookupError, TypeError, ValueError, GriplineError) as error:
        raise GriplineError(
            f"{path} is damaged: its {branch} cannot be read. Run `gripline analyze --rerun`."
        ) from error


def refuse_unwritable(folder: Path, flag: str) -> None:
    """Say so before a long search, not after it."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        cause = "cannot be written to" if nearest.is_dir() else "is not a folder"
        raise GriplineError(f"{nearest} {cause}. Name a folder for the results with {flag}.")
