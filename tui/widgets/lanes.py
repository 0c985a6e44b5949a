"""Signals in lanes, one above the other. Only the cells that changed are sent to the terminal."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from rich.segment import Segment
from textual.binding import Binding
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.widgets.braille import Cells, Extremes, cells, glyphs
from tui.widgets.text import sensor_label, to_width

_NARROWEST_LANE = 38
_FORCE_SHARE, _MIN_FORCE_ROWS, _TALLEST_LANE = 0.3, 3, 9
_LARGE_FORCE_SHARE = 0.6
_STYLES = ("lanes--emg", "lanes--force", "lanes--target", "lanes--alarmed")
PAGE_BINDINGS = (
    Binding(
        "right_square_bracket",
        "page(1)",
        "Next sensors",
        show=False,
        key_display="[ ]",
        tooltip="Show the other sensors, when not all fit",
    ),
    Binding("left_square_bracket", "page(-1)", show=False),
)
"""For a screen whose `action_page` calls `Lanes.turn_page`."""


@dataclass(frozen=True)
class Lane:
    """`note` stands under the name, where the lane is high enough, and `reading` at the right."""

    name: str
    note: str
    extremes: Extremes
    low: float
    high: float
    alarmed: bool = False
    target: Extremes | None = None
    reading: str = ""


@dataclass(frozen=True)
class LaneGeometry:
    """How the room is shared out: sensors in `columns` of lanes, then force across the foot."""

    columns: int
    per_column: int
    rows: int
    force_rows: int
    label: int
    reading: int
    width: int

    @property
    def page(self) -> int:
        return self.columns * self.per_column

    @property
    def emg_dots(self) -> int:
        return 2 * max(self.width // self.columns - self.label - self.reading, 1)

    @property
    def force_dots(self) -> int:
        return 2 * max(self.width - self.label - self.reading, 1)


class _LaneRow(NamedTuple):
    """One lane's part of a line of the screen. `styles` indexes `_STYLES`, for each cell."""

    left: int
    label: str
    alarmed: bool
    cells: Cells
    styles: Cells
    reading: str


class Lanes(Widget):
    COMPONENT_CLASSES = {*_STYLES, "lanes--label", "lanes--rule"}
    DEFAULT_CSS = """
    Lanes { height: 1fr; min-height: 4; }
    Lanes > .lanes--emg { color: $primary; }
    Lanes > .lanes--force { color: $accent; }
    Lanes > .lanes--target { color: $success; }
    Lanes > .lanes--alarmed { color: $warning; text-style: bold; }
    Lanes > .lanes--label { color: $foreground; }
    Lanes > .lanes--rule { color: $text-muted; }
    """

    def __init__(self, sensors: tuple[str, ...], has_force: bool) -> None:
        super().__init__()
        self._sensors, self._has_force = sensors, has_force
        self._page = 0
        self._large_force = self._has_axis = False
        self._reading_width, self._fewest_rows = 0, 1
        self._caption = self._axis = ""
        self._lane_rows: list[list[_LaneRow]] = []

    @property
    def geometry(self) -> LaneGeometry:
        width, count = self.size.width, len(self._sensors)
        height = self.size.height - 1 - self._has_axis
        share = _LARGE_FORCE_SHARE if self._large_force else _FORCE_SHARE
        force_rows = max(round(share * height), 1) if self._has_force else 0
        fewest = force_rows - 1 if self._large_force else _MIN_FORCE_ROWS
        most_columns = max(width // _NARROWEST_LANE, 1)
        # Force gives up some of its rows if that saves a column, or a second page.
        for needed in (count, -(-count // most_columns)):
            if needed <= height - min(force_rows, fewest):
                force_rows = min(force_rows, height - needed)
                break
        room = max(height - force_rows, 1)
        places = max(room // self._fewest_rows, 1)
        columns = min(-(-count // places), most_columns)
        per_column = min(-(-count // columns), places)
        rows = min(room // per_column, _TALLEST_LANE)
        if self._has_force:
            force_rows = max(height - rows * per_column, 1)
        label = min(max(max(map(len, self._sensors)) + 2, 7 if columns > 1 else 10), 14)
        return LaneGeometry(
            columns, per_column, rows, force_rows, label, self._reading_width, width
        )

    @property
    def shown(self) -> range:
        """The sensors on the present page."""
        page, count = self.geometry.page, len(self._sensors)
        first = self._page % -(-count // page) * page
        return range(first, min(first + page, count))

    def turn_page(self, by: int) -> None:
        self._page += by

    def draw(
        self, emg: list[Lane], force: Lane | None, caption: str, right: str = "", axis: str = ""
    ) -> None:
        """`emg` holds the sensors in `shown`, with as many dots as `geometry` gives.

        `right` heads the readings. `axis` goes under the lanes.
        """
        geometry, shown = self.geometry, self.shown
        lane_rows: list[list[_LaneRow]] = [
            [] for _ in range(geometry.rows * geometry.per_column + geometry.force_rows)
        ]
        for index, lane in enumerate(emg):
            column, place = divmod(index, geometry.per_column)
            left = column * (geometry.width // geometry.columns)
            for row, lane_row in enumerate(
                _lane_rows(lane, left, geometry.rows, geometry, style=0)
            ):
                lane_rows[place * geometry.rows + row].append(lane_row)
        if force:
            for row, lane_row in enumerate(
                _lane_rows(force, 0, geometry.force_rows, geometry, style=1)
            ):
                lane_rows[row - geometry.force_rows].append(lane_row)
        if len(shown) < len(self._sensors):
            caption = f"{shown.start + 1}–{shown.stop} of {len(self._sensors)} [ ] · {caption}"
        right = f" {right} " if right else ""
        room = geometry.width - len(right)
        caption = to_width(f"── {caption} ".ljust(room, "─"), room) + right
        dirty = self._changes(lane_rows) if axis == self._axis else [self.size.region]
        if caption != self._caption:
            dirty.append(Region(0, 0, geometry.width, 1))
        self._lane_rows, self._caption, self._axis = lane_rows, caption, axis
        if dirty:
            self.refresh(*dirty)

    def render_line(self, y: int) -> Strip:
        width, style = self.size.width, self.get_component_rich_style
        if y in (0, len(self._lane_rows) + 1):
            text = to_width(self._axis if y else self._caption, width)
            return Strip([Segment(text, style("lanes--rule"))])
        segments = []
        for _, label, alarmed, row, styles, reading in (
            self._lane_rows[y - 1] if y <= len(self._lane_rows) else ()
        ):
            label_style = style("lanes--alarmed" if alarmed else "lanes--label")
            segments.append(Segment(label, label_style))
            text, at = glyphs(row), 0
            for kind, run in groupby(styles.tolist()):
                length = len(list(run))
                segments.append(Segment(text[at : at + length], style(_STYLES[kind])))
                at += length
            segments.append(Segment(reading, label_style))
        return Strip(segments).adjust_cell_length(width, self.rich_style)

    def _changes(self, lane_rows: list[list[_LaneRow]]) -> list[Region]:
        if _outline(lane_rows) != _outline(self._lane_rows):
            return [self.size.region]
        dirty = []
        for y, (new_row, old_row) in enumerate(zip(lane_rows, self._lane_rows, strict=True), 1):
            for new, old in zip(new_row, old_row, strict=True):
                left, label, alarmed, row, styles, reading = new
                if (reading, alarmed) != (old.reading, old.alarmed):
                    dirty.append(Region(left + len(label) + len(row), y, len(reading), 1))
                if (label, alarmed) != (old.label, old.alarmed):
                    dirty.append(Region(left, y, len(label) + len(row), 1))
                elif (changed := np.flatnonzero((row != old.cells) | (styles != old.styles))).size:
                    first, last = int(changed[0]), int(changed[-1])
                    dirty.append(Region(left + len(label) + first, y, last - first + 1, 1))
        return dirty


def _outline(lane_rows: list[list[_LaneRow]]) -> list[list[tuple[int, int]]]:
    return [[(lane_row.left, len(lane_row.cells)) for lane_row in row] for row in lane_rows]


def _lane_rows(
    lane: Lane, left: int, rows: int, geometry: LaneGeometry, style: int
) -> list[_LaneRow]:
    label, reading = geometry.label, geometry.reading
    drawn = cells(lane.extremes, lane.low, lane.high, rows)
    styles = np.full(drawn.shape, 3 if lane.alarmed else style, np.uint8)
    if lane.target is not None:
        target = cells(lane.target, lane.low, lane.high, rows, joined=False)
        styles[(drawn == 0) & (target > 0)] = 2
        drawn |= target
    labels = [""] * rows
    middle = (rows - 1) // 2
    labels[middle] = sensor_label(lane.name, label - 2)
    if rows > 1:
        labels[middle + 1] = lane.note
    signs = ["!" if lane.alarmed and row == middle else " " for row in range(rows)]
    labels = [sign + to_width(text, label - 1) for sign, text in zip(signs, labels, strict=True)]
    readings = [" " * reading] * rows
    readings[middle] = f"{lane.reading} ".rjust(reading)[:reading]
    return [
        _LaneRow(left, labels[n], lane.alarmed, drawn[n], styles[n], readings[n])
        for n in range(rows)
    ]
