"""Exporting a session. Its files appear only when complete, and overwrite nothing."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from importlib import import_module
from io import FileIO
from pathlib import Path

from protocols.base.errors import GriplineError
from store.export_formats import FORMATS, ExportFormat
from store.exporters.contents import Contents
from store.files import already_exists, atomic_file, cannot_write, draft_beside, take_lock
from store.session import open_session

Writer = Callable[[Contents, Path], None]


@dataclass(frozen=True)
class ExportResult:
    """The keys of `export --json`."""

    session: Path
    format: str
    out: Path
    files: list[Path]
    warnings: list[str]


def export_session(
    path: Path,
    format_name: str,
    out: Path | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> ExportResult:
    """Export to `out`, which is a file or a folder. Without `out`, export beside the session."""
    spec = FORMATS[format_name]
    write = _load_writer(spec)
    with open_session(path) as session:
        target = _target(session.path, spec, out)
        contents = Contents(session, target, progress)
        if not contents.sample_count:
            raise GriplineError(f"{path} has no samples to export.")
        if not session.sealed:
            contents.warnings.append("It is not sealed: only what was recorded so far is exported.")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with _turn_at(target) if spec.dataset_file else nullcontext():
                _refuse_other_folder(target, spec)
                home = target if target.is_dir() else target.parent
                with draft_beside(home / "export") as folder:
                    folder.mkdir()
                    draft = folder / (target.name or "dataset")
                    write(contents, draft)
                    files = _publish(draft, target, spec)
        except OSError as error:
            raise cannot_write(target, error) from error
    return ExportResult(session.path, format_name, target, files, contents.warnings)


def names_a_folder(out: Path, format_name: str) -> bool:
    return bool(FORMATS[format_name].dataset_file) or out.is_dir() or not out.suffix


def _load_writer(spec: ExportFormat) -> Writer:
    try:
        write: Writer = import_module(f"store.exporters.writers.{spec.module}").write
    except ModuleNotFoundError as error:
        if not spec.extra:
            raise
        raise GriplineError(
            f"This format needs {error.name}. Install gripline with its `{spec.extra}` extra: "
            f"pip install '.[{spec.extra}]'."
        ) from error
    return write


def _target(session: Path, spec: ExportFormat, out: Path | None) -> Path:
    own = session.with_suffix(spec.suffix)
    if spec.dataset_file:
        if (out or own).is_file():
            raise _no_dataset(out or own)
        return out or own
    target = out / own.name if out and (out.is_dir() or not out.suffix) else out or own
    if os.path.lexists(target):
        raise already_exists(target)
    return target


def _refuse_other_folder(target: Path, spec: ExportFormat) -> None:
    in_use = spec.dataset_file and any(not path.name.startswith(".") for path in target.iterdir())
    if in_use and not (target / spec.dataset_file).exists():
        raise _no_dataset(target)


def _no_dataset(target: Path) -> GriplineError:
    return GriplineError(f"{target} is not a dataset of that format. Name one, or a new folder.")


@contextmanager
def _turn_at(dataset: Path) -> Iterator[None]:
    """Wait for other exports to this dataset. Two at once could give two subjects one label."""
    is_new, marker = not dataset.exists(), dataset / ".gripline.exporting"
    try:
        while True:
            dataset.mkdir(exist_ok=True)
            with FileIO(marker, "a") as file:
                if _has_turn(file, marker):
                    try:
                        yield
                    finally:
                        if os.name == "nt":  # Windows cannot remove an open file.
                            file.close()
                        with suppress(OSError):  # The next export has it open, and removes it.
                            marker.unlink()
                    return
    finally:
        if is_new:
            with suppress(OSError):  # It is empty only if the export failed.
                dataset.rmdir()


def _has_turn(file: FileIO, marker: Path) -> bool:
    try:
        return take_lock(file, marker)
    except FileNotFoundError:
        return False
    except OSError:
        return True  # Some shares have no locks.


def _publish(draft: Path, target: Path, spec: ExportFormat) -> list[Path]:
    """Move the finished files into place, after checking that none would overwrite another."""
    drafts, home = (draft, target) if spec.dataset_file else (draft.parent, target.parent)
    moves = {f: home / f.relative_to(drafts) for f in sorted(drafts.rglob("*")) if f.is_file()}
    for final in moves.values():
        if final.name not in spec.index_files and os.path.lexists(final):
            raise already_exists(final)
    for file, final in moves.items():
        with atomic_file(final, replace=final.name in spec.index_files) as place:
            shutil.move(file, place)
    return list(moves.values())
