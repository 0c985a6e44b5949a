"""The table of export formats, and how an export appears: complete, and over no other file."""

import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from protocols.base.errors import GriplineError
from store.exporters.contents import ExportContents
from store.exporters.formats import FORMATS, ExportFormat
from store.files import already_exists, atomic_file
from store.session import open_session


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
    """`out` is a file, or a folder to put one in. Without it, that is the session's own."""
    export_format = FORMATS[format_name]
    write = export_format.load_writer()
    with open_session(path) as session:
        target = _target(session.path, export_format, out)
        contents = ExportContents(session, progress)
        if not contents.sample_count:
            raise GriplineError(f"{path} has no samples to export.")
        if not session.sealed:
            contents.warnings.append("It is not sealed: only what was recorded so far is exported.")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            home = target if target.is_dir() else target.parent
            with tempfile.TemporaryDirectory(prefix=".export-", dir=home) as folder:
                draft = Path(folder, target.name or "dataset")
                if export_format.index_file and (target / export_format.index_file).exists():
                    draft.mkdir()
                    shutil.copyfile(
                        target / export_format.index_file, draft / export_format.index_file
                    )
                write(contents, draft)
                files = _publish(draft, target, export_format)
        except OSError as error:
            raise GriplineError(f"Cannot write {target}: {error.strerror or error}.") from error
    return ExportResult(session.path, format_name, target, files, contents.warnings)


def names_a_folder(out: Path, format_name: str) -> bool:
    return bool(FORMATS[format_name].shared_files) or out.is_dir() or not out.suffix


def _target(session: Path, export_format: ExportFormat, out: Path | None) -> Path:
    own = session.with_suffix(export_format.suffix)
    if not export_format.shared_files:
        target = out / own.name if out and (out.is_dir() or not out.suffix) else out or own
        if os.path.lexists(target):
            raise already_exists(target)
        return target
    target = out or own
    vacant = not target.exists() or (target.is_dir() and not any(target.iterdir()))
    if not vacant and not (target / export_format.shared_files[0]).exists():
        raise GriplineError(f"{target} is not a dataset of that format. Name one, or a new folder.")
    return target


def _publish(draft: Path, target: Path, export_format: ExportFormat) -> list[Path]:
    source, home = (draft, target) if export_format.shared_files else (draft.parent, target.parent)
    moves = {f: home / f.relative_to(source) for f in sorted(source.rglob("*")) if f.is_file()}
    moves = {
        f: to
        for f, to in moves.items()
        if not (to.name in export_format.shared_files and to.exists())
    }
    for final in moves.values():
        if final.name != export_format.index_file and os.path.lexists(final):
            raise already_exists(final)
    for file, final in moves.items():
        with atomic_file(final, replace=final.name == export_format.index_file) as place:
            shutil.move(file, place)
    return list(moves.values())
