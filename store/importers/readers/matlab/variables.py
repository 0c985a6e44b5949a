"""The arrays of numbers in a MAT-file at any depth, and what the fields around them state."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from store.importers.columns import (
    meaning_of_name,
    signal_named_with_time,
    stated_rates,
    states_rate,
)
from store.importers.recording import Annotation, Meaning, Recording
from store.importers.spool import Values

Struct = Mapping[str, Any]

_LISTS = (
    r"(chan(nel)?|col(umn)?|signal)?(labels?|names)|ch(an(nel)?)?names?|channels|sources|muscles"
    r"|(col(umn)?)?head(er|ing)s|var(iable)?names"
)
_NAMES = rf"descriptions?|titles?|{_LISTS}"
_UNITS = r"(chan(nel)?)?units?"
_VALUES = r"values|data|signal|samples"
_HEADERS = r"hdr|header|info|meta(data)?|param(eter)?s?|settings|config|setup|chanlocs|chaninfo"
_MIN_SAMPLES = 3
# A string, table or other object is stored as a few numbers that begin with this one.
_OBJECT_HANDLE = 0xDD000000


@dataclass(frozen=True)
class Variable:
    """An array of numbers. `scopes` are the structs that may describe it, the nearest first.

    `title` is the name that a list beside a cell array gives to this one of its cells.
    """

    prefix: str
    key: str
    values: NDArray[Any]
    scopes: tuple[Struct, ...]
    title: str = ""

    @property
    def path(self) -> str:
        return self.prefix + self.key

    @property
    def is_generic(self) -> bool:
        """Whether its own name, such as `data`, says nothing."""
        return is_called(self.key, _VALUES)

    @property
    def meaning(self) -> Meaning | None:
        name = self.title or (self.prefix if self.is_generic else self.key)
        if signal := signal_named_with_time(name):
            steps = np.diff(self.values, axis=int(np.argmax(self.values.shape)))
            return "time" if (steps >= 0).all() and steps.any() else signal
        return meaning_of_name(name)

    def rates(self) -> tuple[Values, Struct | None]:
        """Its rate or rates in Hz, and the struct that states them."""
        found = ((stated_rates(scope, self.path), scope) for scope in self.scopes)
        return next((each for each in found if len(each[0])), (np.empty(0), None))

    def names(self) -> Iterator[list[str]]:
        """The lists that may name its channels, the likeliest first."""
        for depth, scope in enumerate(self.scopes):
            yield from self._texts_in(scope, _LISTS if depth else _NAMES)
            yield from (titles for titles in self._texts_in(scope, "titles?") if len(titles) > 1)
        if self.prefix and not self.meaning:
            yield from self._texts_in(self.scopes[0], "name")

    def units(self) -> Iterator[list[str]]:
        for scope in self.scopes:
            yield from self._texts_in(scope, _UNITS)

    def own_unit(self) -> str:
        """A unit that is stated for this variable by name, as `force_unit` is."""
        pattern = rf"{re.escape(self.key.lower().replace('_', ''))}units?"
        return text_of(field(self.scopes[0], pattern))

    def number(self, pattern: str) -> float | None:
        value = field(self.scopes[0], pattern)
        return float(value) if isinstance(value, int | float | np.number) else None

    def _texts_in(self, scope: Struct, pattern: str) -> Iterator[list[str]]:
        own = re.escape(self.key.lower().replace("_", ""))
        for wanted in (f"{own}({pattern})", pattern):
            yield from filter(None, (texts_of(v) for k, v in scope.items() if is_called(k, wanted)))


def variables_in(
    struct: Struct, recording: Recording, prefix: str = "", outer: tuple[Struct, ...] = ()
) -> Iterator[Variable]:
    """Every array that could be a signal. Channels of events become `recording`'s annotations."""
    headers = [v for k, v in struct.items() if isinstance(v, Mapping) and is_called(k, _HEADERS)]
    scopes = (struct, *headers, *outer)

    def within(key: str, value: Any, title: str = "") -> Iterator[Variable]:
        if cells := value if isinstance(value, list) else _struct_array(value):
            titles = _titles(struct, key, cells)
            for number, (cell, name) in enumerate(zip(cells, titles, strict=True)):
                yield from within(f"{key}{{{number + 1}}}", cell, name)
        elif not isinstance(value, Mapping):
            if _is_signal(value) and not (key == "times" and "interval" in struct):
                yield Variable(prefix, key, np.squeeze(value), scopes, title)
        elif "title" in value and "times" in value and "interval" not in value:
            recording.annotations += _spike2_events(value, key)
        else:
            yield from variables_in(value, recording, f"{prefix}{key}.", scopes)

    for key, value in struct.items():
        if not (key.startswith(("__", "#")) or states_rate(key, value)):
            yield from within(key, value)


def _titles(struct: Struct, key: str, cells: list[Any]) -> list[str]:
    """A name for each cell, if each is one vector and the struct lists that many channels."""
    names = [] if meaning_of_name(key) == "time" else texts_of(field(struct, _LISTS))
    are_vectors = all(_is_signal(cell) and np.squeeze(cell).ndim == 1 for cell in cells)
    return names if are_vectors and len(names) == len(cells) > 1 else [""] * len(cells)


def is_called(key: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, key.lower().replace("_", "")))


def field(struct: Struct, pattern: str) -> Any:
    return next((value for key, value in struct.items() if is_called(key, pattern)), None)


def text_of(value: Any) -> str:
    return value.strip() if isinstance(value, str) else ""


def texts_of(value: Any) -> list[str]:
    if isinstance(value, str):
        return [value.strip()] if value.strip() else []
    is_text = isinstance(value, np.ndarray) and value.dtype.kind in "UO"
    items = list(np.ravel(value)) if is_text else value if isinstance(value, list) else []
    return [text_of(item) for item in items] if any(map(text_of, items)) else []


def _is_signal(value: Any) -> bool:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iufb" or not value.size:
        return False
    is_object = value.dtype == np.uint32 and value.flat[0] == _OBJECT_HANDLE
    return max(value.shape, default=0) >= _MIN_SAMPLES and not is_object


def _struct_array(value: Any) -> list[Struct]:
    """A struct array of named channels, which arrives as one struct of lists."""
    if not isinstance(value, Mapping) or not all(isinstance(v, list) for v in value.values()):
        return []
    names, signals = texts_of(field(value, f"name|{_NAMES}")), field(value, _VALUES)
    if not names or not signals or {len(cells) for cells in value.values()} != {len(names)}:
        return []
    rows = (dict(zip(value, cells, strict=True)) for cells in zip(*value.values(), strict=True))
    return [{"label": name, **row} for name, row in zip(names, rows, strict=True)]


def _spike2_events(channel: Struct, key: str) -> Iterator[Annotation]:
    title = text_of(channel["title"]) or key
    return (Annotation(title, float(time)) for time in np.ravel(channel["times"]))
