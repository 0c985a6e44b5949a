"""The table of export formats, and how an export appears: complete, and over no other file."""

import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from protocols.base.errors import GriplineError
from store.atomic import already_exists, atomic_file
from store.exporters.contents import Contents
from store.session import open_session


@dataclass(frozen=True)
class Format:
    """A format with `shared` files is a folder that many sessions may join.

    Those files are left as they are, but for `register`, to which each session adds itself.
    """

    module: str
    suffix: str
    extra: str = ""
    shared: tuple[str, ...] = ()
    register: str = ""


FORMATS = {
    "csv": Format("delimited", ".csv"),
    "mat": Format("matlab", ".mat"),
    "edf": Format("edf", ".edf"),
    "bids": Format(
        "bids",
        ".bids",
        shared=("dataset_description.json", "README", "participants.json"),
        register="participants.tsv",
    ),
    "nwb": Format("nwb", ".nwb", extra="nwb"),
}


@dataclass(frozen=True)
class Export:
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
) -> Export:
    """`out` is a file, or a folder to put one in. Without it, that is the session's own."""
    kind = FORMATS[format_name]
    write = _writer(kind)
    with open_session(path) as session:
        target = _target(session.path, kind, out)
        contents = Contents(session, progress)
        if not contents.sample_count:
            raise GriplineError(f"{path} has no samples to export.")
        if not session.sealed:
            contents.warnings.append("It is not sealed: only what was recorded so far is exported.")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            home = target if target.is_dir() else target.parent
            with tempfile.TemporaryDirectory(prefix=".export-", dir=home) as folder:
                draft = Path(folder, target.name or "dataset")
                if kind.register and (target / kind.register).exists():
                    draft.mkdir()
                    shutil.copyfile(target / kind.register, draft / kind.register)
                write(contents, draft)
                files = _publish(draft, target, kind)
        except OSError as error:
            raise GriplineError(f"Cannot write {target}: {error.strerror or error}.") from error
    return Export(session.path, format_name, target, files, contents.warnings)


def names_a_folder(out: Path, format_name: str) -> bool:
    return bool(FORMATS[format_name].shared) or out.is_dir() or not out.suffix


def _writer(kind: Format) -> Callable[[Contents, Path], None]:
    try:
        write: Callable[[Contents, Path], None] = import_module(
            f"store.exporters.{kind.module}"
        ).write
    except ModuleNotFoundError as error:
        if not kind.extra:
            raise
        raise GriplineError(
            f"This format needs {error.name}. Install gripline with its `{kind.extra}` extra: "
            f"pip install '.[{kind.extra}]'."
        ) from error
    return write


def _target(session: Path, kind: Format, out: Path | None) -> Path:
    own = session.with_suffix(kind.suffix)
    if not kind.shared:
        target = out / own.name if out and (out.is_dir() or not out.suffix) else out or own
        if os.path.lexists(target):
            raise already_exists(target)
        return target
    target = out or own
    vacant = not target.exists() or (target.is_dir() and not any(target.iterdir()))
    if not vacant and not (target / kind.shared[0]).exists():
        raise GriplineError(f"{target} is not a dataset of that format. Name one, or a new folder.")
    return target


def _publish(draft: Path, target: Path, kind: Format) -> list[Path]:
    source, home = (draft, target) if kind.shared else (draft.parent, target.parent)
    moves = {f: home / f.relative_to(source) for f in sorted(source.rglob("*")) if f.is_file()}
    moves = {f: to for f, to in moves.items() if not (to.name in kind.shared and to.exists())}
    for final in moves.values():
        if final.name != kind.register and os.path.lexists(final):
            raise already_exists(final)
    for file, final in moves.items():
        with atomic_file(final, replace=final.name == kind.register) as place:
            shutil.move(file, place)
    return list(moves.values())
