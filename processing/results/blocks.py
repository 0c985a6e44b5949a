"""What a report is made of. Blocks hold plain text and numbers; the renderers escape and draw."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from processing.core.arrays import Floats

MOST_POINTS = 1200


@dataclass(frozen=True)
class Text:
    """A paragraph; or, `verbatim`, lines whose spacing matters."""

    text: str
    verbatim: bool = False


@dataclass(frozen=True)
class DataTable:
    """The first column names the rows. `best` holds the (row, column) of cells to stress."""

    caption: str
    head: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    best: tuple[tuple[int, int], ...] = ()
    numeric: bool = True


@dataclass(frozen=True, eq=False)
class Series:
    """NaN breaks a line. A `reference` is what the others are held against: thin and black.

    A `bar` is thick, and marks spans. `subjects` are many faint lines, with a dot at each value.
    """

    label: str
    x: Floats
    y: Floats
    style: Literal["line", "reference", "points", "bar", "subjects"] = "line"

    @classmethod
    def thinned(
        cls,
        label: str,
        x: Floats,
        y: Floats,
        style: Literal["line", "reference", "points"] = "line",
        most: int = MOST_POINTS,
    ) -> Self:
        """At most `most` points: each stretch's lowest and highest, so that no peak is lost."""
        if len(y) > most:
            stretches = _in_rows(y, most // 2)
            lowest = np.where(np.isnan(stretches), np.inf, stretches).argmin(axis=1)
            highest = np.where(np.isnan(stretches), -np.inf, stretches).argmax(axis=1)
            starts = np.arange(len(stretches)) * stretches.shape[1]
            kept = np.unique(np.concatenate((starts + lowest, starts + highest)))
            x, y = x[kept], y[kept]
        return cls(label, x, y, style)


@dataclass(frozen=True, eq=False)
class Shade:
    """The area between two curves."""

    label: str
    x: Floats
    low: Floats
    high: Floats

    @classmethod
    def thinned(cls, label: str, x: Floats, low: Floats, high: Floats, most: int = 400) -> Self:
        """The outline, in at most `most` steps."""
        lows, highs = _in_rows(low, most), _in_rows(high, most)
        middles = np.nanmean(_in_rows(x, most), axis=1)
        return cls(label, middles, np.fmin.reduce(lows, axis=1), np.fmax.reduce(highs, axis=1))


@dataclass(frozen=True, eq=False)
class Panel:
    """`y_label` replaces the plot's, and gives the panel a scale of its own."""

    title: str
    series: tuple[Series, ...]
    shade: Shade | None = None
    y_label: str = ""
    x_ticks: tuple[str, ...] = ()
    """The names of the places 0, 1, 2 and so on, where x counts categories."""


@dataclass(frozen=True, eq=False)
class Lines:
    """Panels on one scale, under one legend. Labels carry their units."""

    caption: str
    x_label: str
    y_label: str
    panels: tuple[Panel, ...]
    columns: int = 1


@dataclass(frozen=True, eq=False)
class Bars:
    """`values` is groups × categories; NaN draws no bar."""

    caption: str
    x_label: str
    y_label: str
    categories: tuple[str, ...]
    groups: tuple[str, ...]
    values: Floats


@dataclass(frozen=True, eq=False)
class HeatMap:
    """`values` is rows × columns; NaN is a blank cell. `cells` is the text to write in each."""

    caption: str
    x_label: str
    y_label: str
    value_label: str
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    values: Floats
    cells: tuple[tuple[str, ...], ...] = ()
    limits: tuple[float, float] | None = None
    """The ends of the colour scale, where they are not those of the values."""


Plot = Lines | Bars | HeatMap
Block = Text | DataTable | Plot


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True, eq=False)
class Report:
    """All that follows the verdicts and the warnings."""

    sections: tuple[Section, ...]


def _in_rows(values: Floats, most: int) -> Floats:
    """At most `most` rows of equal length, the last filled up with NaN."""
    width = -(-len(values) // most)
    return np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
