"""Frozen dataclasses to and from the plain trees that the store keeps. Nothing is pickled.

Reading follows the type annotations, so a file can only ever build the classes that they name.
Every name that is written or read comes from `stored_names`.
"""

import json
from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel

from processing.results.stored_names import stored_fields, stored_name

T = TypeVar("T")
_CLASS = "class"


def encode(value: Any) -> Any:
    """Dataclasses, TOML tables, tuples, mappings with text keys, arrays and plain values."""
    if isinstance(value, BaseModel):
        return {_CLASS: stored_name(type(value)), "json": value.model_dump_json()}
    if is_dataclass(value):
        names = stored_fields(type(value)).items()
        members = {stored: encode(getattr(value, name)) for stored, name in names}
        return {_CLASS: stored_name(type(value)), **members}
    if isinstance(value, Mapping):
        return {"keys": list(value), "values": encode(tuple(value.values()))}
    if isinstance(value, tuple | list):
        if value and all(type(item) in (int, float) for item in value):
            return np.array(value)
        return [encode(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(tree: Any, kind: type[T]) -> T:
    """What `encode` was given. A tree of another shape raises KeyError, TypeError or ValueError."""
    return cast(T, _decode(tree, kind))


def _decode(tree: Any, hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if tree is None:
        return None
    if origin in (Union, UnionType):
        return _decode(tree, _member(tree, arguments))
    if origin is tuple:
        items = tree.tolist() if isinstance(tree, np.ndarray) else tree
        hints = arguments[:1] * len(items) if arguments[-1] is Ellipsis else arguments
        return tuple(_decode(*pair) for pair in zip(items, hints, strict=True))
    if origin in (dict, Mapping):
        values = _decode(tree["values"], tuple.__class_getitem__((arguments[1], ...)))
        return dict(zip(tree["keys"], values, strict=True))
    if origin is None and isinstance(hint, type) and issubclass(hint, BaseModel):
        return hint.model_validate(json.loads(tree["json"]))
    if isinstance(hint, type) and is_dataclass(hint):
        present = [pair for pair in stored_fields(hint).items() if pair[0] in tree]
        return hint(**{name: _decode(tree[stored], _hints(hint)[name]) for stored, name in present})
    return tree


def _member(tree: Any, choices: tuple[Any, ...]) -> Any:
    """The member of a union that wrote `tree`."""
    if isinstance(tree, dict) and _CLASS in tree:
        classes = [choice for choice in choices if choice is not NoneType]
        return {stored_name(choice): choice for choice in classes}[tree[_CLASS]]
    return choices[0]


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)
