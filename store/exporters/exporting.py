"""Exporting a session. Its files appear only when complete, and overwrite nothing."""

import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from protocols.base.errors import GriplineError
from store.exporters.contents import Contents
from store.exporters.formats import FORMATS, ExportFormat
from store.files import already_exists, atomic_file, cannot_write, draft_beside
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
    """Export to `out`, which is a file or a folder. Without `out`, export beside the session."""
    spec = FORMATS[format_name]
    write = spec.load_writer()
    with open_session(path) as session:
        target = _target(session.path, spec, out)
        contents = Contents(session, progress)
        if not contents.sample_count:
            raise GriplineError(f"{path} has no samples to export.")
        if not session.sealed:
            contents.warnings.append("It is not sealed: only what was recorded so far is exported.")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            home = target if target.is_dir() else target.parent
            with draft_beside(home / "export") as folder:
                folder.mkdir()
                draft = folder / (target.name or "dataset")
                if spec.index_file and (target / spec.index_file).exists():
                    draft.mkdir()
                    shutil.copyfile(target / spec.index_file, draft / spec.index_file)
                write(contents, draft)
                files = _publish(draft, target, spec)
        except OSError as error:
            raise cannot_write(target, error) from error
    return ExportResult(session.path, format_name, target, files, contents.warnings)


def names_a_folder(out: Path, format_name: str) -> bool:
    return bool(FORMATS[format_name].shared_files) or out.is_dir() or not out.suffix


def _target(session: Path, spec: ExportFormat, out: Path | None) -> Path:
    own = session.with_suffix(spec.suffix)
    if not spec.shared_files:
        target = out / own.name if out and (out.is_dir() or not out.suffix) else out or own
        if os.path.lexists(target):
            raise already_exists(target)
        return target
    target = out or own
    vacant = not target.exists() or (target.is_dir() and not any(target.iterdir()))
    if not vacant and not (target / spec.shared_files[0]).exists():
        raise GriplineError(f"{target} is not a dataset of that format. Name one, or a new folder.")
    return target


def _publish(draft: Path, target: Path, spec: ExportFormat) -> list[Path]:
    """Move the finished files into place, after checking that none would overwrite another."""
    drafts, home = (draft, target) if spec.shared_files else (draft.parent, target.parent)
    moves = {f: home / f.relative_to(drafts) for f in sorted(drafts.rglob("*")) if f.is_file()}
    moves = {f: to for f, to in moves.items() if not (to.name in spec.shared_files and to.exists())}
    for final in moves.values():
        if final.name != spec.index_file and os.path.lexists(final):
            raise already_exists(final)
    for file, final in moves.items():
        with atomic_file(final, replace=final.name == spec.index_file) as place:
            shutil.move(file, place)
    return list(moves.values())
