"""A tree of arrays and plain values in one HDF5 file, written whole or not at all.

A mapping is a group, an array a dataset, and a number, flag or text an attribute. A list of texts
is a dataset of strings; any other list is a group whose members are numbered from 0.

HDF5 has no checksum for texts. So a SHA-256 of the whole file follows its end, where HDF5 does not
look. A file of gripline 0.1.0 has none.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.files.atomic import atomic_file
from store.files.checked_hdf5 import DAMAGE, CheckedHdf5
from store.files.errors import cannot_write, first_bytes
from store.files.hdf5 import new_hdf5

Tree = Mapping[str, Any]
"""Its values are arrays, numbers, flags, texts, None, and lists or mappings of these."""

_LIST_LENGTH = "%length"
_EMPTY_KEY = "%"
_SMALL_BYTES = 16_000
_CHECKSUM_MARK, _CHECKSUM_BYTES = b"gripline-sha256:", 32
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def write_tree(path: Path, tree: Tree, format_name: str, version: int) -> None:
    """Write `tree` to `path`. Only an earlier file of the same format is ever replaced."""
    found = format_of(path)
    if found and found != format_name and not _is_misspelt(found, format_name):
        raise GriplineError(f"{path} is a {found} file, and is never overwritten. Move it first.")
    try:
        with atomic_file(path, replace=True) as draft:
            with new_hdf5(draft, ordered=True) as (file, _):
                _write_members(file, {"format": format_name, "format_version": version, **tree})
            with draft.open("r+b") as raw:
                raw.write(_CHECKSUM_MARK + hashlib.sha256(raw.read()).digest())
    except OSError as error:
        raise cannot_write(path, error) from error


def read_tree(path: Path, format_name: str, version: int, branch: str) -> Any:
    """One branch, such as `a` or `a/b`, of a file of this format, up to this version."""
    with _opened(path, format_name, version) as (file, _):
        return _read(file, file.root[branch])


def verify_tree(path: Path, format_name: str, version: int) -> None:
    """Raise if any part of the file is damaged. One that has no checksum is read through."""
    with _opened(path, format_name, version) as (file, has_checksum):
        if not has_checksum:
            _read(file, file.root)


def format_of(path: Path) -> str | None:
    """The format that an HDF5 file claims, or None if it claims none or cannot be read."""
    try:
        with closing(CheckedHdf5(path)) as file:
            return str(file.root.attrs["format"])
    except DAMAGE:
        return None


@contextmanager
def _opened(path: Path, format_name: str, version: int) -> Iterator[tuple[CheckedHdf5, bool]]:
    first_bytes(path, 1)
    try:
        has_checksum = _check_whole(path)
        with closing(CheckedHdf5(path)) as file:
            if str(file.root.attrs.get("format")) != format_name:
                raise GriplineError(f"{path} is not a {format_name} file.")
            if int(file.root.attrs["format_version"]) > version:
                raise GriplineError(f"{path} is from a newer gripline. Upgrade gripline.")
            yield file, has_checksum
    except DAMAGE as error:
        raise GriplineError(f"{path} is truncated, damaged or not a {format_name} file.") from error


def _is_misspelt(found: str, format_name: str) -> bool:
    """Whether damage has changed a letter or two of the format's name, or cut it short."""
    return sum(a != b for a, b in zip(found, format_name, strict=False)) <= 2


def _check_whole(path: Path) -> bool:
    """Whether the file ends in a checksum. One that does not match is a ValueError."""
    with path.open("rb") as file:
        length = max(path.stat().st_size - len(_CHECKSUM_MARK) - _CHECKSUM_BYTES, 0)
        file.seek(length)
        if file.read(len(_CHECKSUM_MARK)) != _CHECKSUM_MARK:
            return False
        expected = file.read()
        file.seek(0)
        if hashlib.sha256(file.read(length)).digest() != expected:
            raise ValueError("it does not match its checksum")
    return True


def _write_members(group: h5py.Group, members: Tree) -> None:
    for key, value in members.items():
        name = re.sub(r"^\.|[/%]", lambda found: f"%{ord(found[0]):02X}", key)
        name = _UNSTORABLE.sub(quote("\ufffd"), name) or _EMPTY_KEY
        _write(group, name, value)


def _write(group: h5py.Group, name: str, value: Any) -> None:
    if value is None:
        group.attrs[name] = h5py.Empty("f")
    elif isinstance(value, str):
        group.attrs[name] = _UNSTORABLE.sub("\ufffd", value)
    elif isinstance(value, np.ndarray):
        _write_array(group, name, value)
    elif isinstance(value, Mapping):
        _write_members(group.create_group(name, track_order=True), value)
    elif isinstance(value, Sequence):
        _write_list(group, name, value)
    else:
        group.attrs[name] = value


def _write_array(group: h5py.Group, name: str, array: NDArray[Any]) -> None:
    """Both ways give a checksum: a small array is stored in its header, which HDF5 checks."""
    if array.nbytes > _SMALL_BYTES:
        group.create_dataset(name, data=array, fletcher32=True)
        return
    compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    compact.set_layout(h5py.h5d.COMPACT)
    group.create_dataset(name, data=array, dcpl=compact)


def _write_list(group: h5py.Group, name: str, items: Sequence[Any]) -> None:
    if all(isinstance(item, str) for item in items):
        texts = [_UNSTORABLE.sub("\ufffd", item) for item in items]
        group.create_dataset(name, data=np.array(texts, h5py.string_dtype()))
        return
    members = group.create_group(name)
    members.attrs[_LIST_LENGTH] = len(items)
    _write_members(members, {str(index): item for index, item in enumerate(items)})


def _read(file: CheckedHdf5, node: h5py.Group | h5py.Dataset) -> Any:
    if isinstance(node, h5py.Dataset):
        is_text = h5py.check_string_dtype(file.check(node).dtype)
        return node.asstr()[()].tolist() if is_text else node[...]
    # Not by `items`, which gives None for a member that is damaged.
    members = {name: _plain(node.attrs[name]) for name in node.attrs}
    members |= {name: _read(file, node[name]) for name in node}
    if _LIST_LENGTH in members:
        return [members[str(index)] for index in range(members[_LIST_LENGTH])]
    return {"" if name == _EMPTY_KEY else unquote(name): value for name, value in members.items()}


def _plain(attribute: Any) -> Any:
    if isinstance(attribute, h5py.Empty):
        return None
    return attribute.item() if isinstance(attribute, np.generic) else attribute
