"""A tree of arrays and plain values in one HDF5 file, written whole or not at all.

A mapping is a group, an array a dataset, and a number, flag or text an attribute. A list of texts
is a dataset of strings; any other list is a group whose members are numbered from 0.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.files.atomic import atomic_file
from store.files.errors import cannot_write, first_bytes
from store.files.hdf5 import new_hdf5

Tree = Mapping[str, Any]
"""Its values are arrays, numbers, flags, texts, None, and lists or mappings of these."""

_LIST_LENGTH = "%length"
_EMPTY_KEY = "%"
_SMALL_BYTES = 16_000
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def write_tree(path: Path, tree: Tree, format_name: str, version: int) -> None:
    """Write `tree` to `path`. Only an earlier file of the same format is ever replaced."""
    if (found := format_of(path)) not in (None, format_name):
        raise GriplineError(f"{path} is a {found} file, and is never overwritten. Move it first.")
    try:
        with atomic_file(path, replace=True) as draft, new_hdf5(draft, ordered=True) as (file, _):
            _write_members(file, {"format": format_name, "format_version": version, **tree})
    except OSError as error:
        raise cannot_write(path, error) from error


def read_tree(path: Path, format_name: str, version: int, branch: str) -> Any:
    """One top-level branch of a file of this format, up to this version. Lists come as lists."""
    first_bytes(path, 1)
    try:
        with h5py.File(path, "r", locking=False) as file:
            if str(file.attrs.get("format")) != format_name:
                raise GriplineError(f"{path} is not a {format_name} file.")
            if int(file.attrs["format_version"]) > version:
                raise GriplineError(f"{path} is from a newer gripline. Upgrade gripline.")
            return _read(file[branch])
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise GriplineError(f"{path} is truncated, damaged or not a {format_name} file.") from error


def format_of(path: Path) -> str | None:
    """The format that an HDF5 file claims, or None if it claims none or cannot be read."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs["format"])
    except (OSError, KeyError, RuntimeError):
        return None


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


def _read(node: h5py.Group | h5py.Dataset) -> Any:
    if isinstance(node, h5py.Dataset):
        is_text = h5py.check_string_dtype(node.dtype)
        return node.asstr()[()].tolist() if is_text else node[...]
    members = {name: _plain(value) for name, value in node.attrs.items()}
    members |= {name: _read(child) for name, child in node.items()}
    if _LIST_LENGTH in members:
        return [members[str(index)] for index in range(members[_LIST_LENGTH])]
    return {"" if name == _EMPTY_KEY else unquote(name): value for name, value in members.items()}


def _plain(attribute: Any) -> Any:
    if isinstance(attribute, h5py.Empty):
        return None
    return attribute.item() if isinstance(attribute, np.generic) else attribute
