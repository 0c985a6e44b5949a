"""A picture made of cells. Only the cells that changed are sent to the terminal."""

from itertools import groupby
from typing import ClassVar

import numpy as np
from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.widgets.braille import Cells

_BLANK, _BRAILLE = ord(" "), 0x2800


class Picture:
    """A character and an ink for each cell. What lies outside it is left out."""

    def __init__(self, width: int, height: int) -> None:
        self.codes = np.full((height, width), _BLANK, "<u4")
        self.inks = np.zeros((height, width), np.uint8)

    def write(self, x: int, y: int, text: str, ink: int) -> None:
        """Each character of `text` must be one cell wide."""
        if 0 <= y < len(self.codes) and x >= 0:
            row = self.codes[y, x : x + len(text)]
            row[:] = np.frombuffer(text.encode("utf-32-le"), "<u4")[: len(row)]
            self.inks[y, x : x + len(text)] = ink

    def dot(self, x: int, y: int, dots: Cells, ink: int | Cells) -> None:
        """Lay braille cells over what is there. An empty one changes nothing."""
        area = np.s_[y : y + dots.shape[0], x : x + dots.shape[1]]
        self.codes[area] = np.where(dots, _BRAILLE + dots.astype("<u4"), self.codes[area])
        self.inks[area] = np.where(dots, ink, self.inks[area])


class Canvas(Widget):
    """`INKS` names the component class of each ink."""

    INKS: ClassVar[tuple[str, ...]]

    def __init__(self) -> None:
        super().__init__()
        self._picture = Picture(0, 0)

    def paint(self, picture: Picture) -> None:
        old, self._picture = self._picture, picture
        if old.codes.shape != picture.codes.shape:
            self.refresh()
            return
        changed = (old.codes != picture.codes) | (old.inks != picture.inks)
        for y in np.flatnonzero(changed.any(axis=1)).tolist():
            first, last = np.flatnonzero(changed[y])[[0, -1]].tolist()
            self.refresh(Region(first, y, last - first + 1, 1))

    def render_line(self, y: int) -> Strip:
        segments, at = [], 0
        if y < len(self._picture.codes):
            text = self._picture.codes[y].tobytes().decode("utf-32-le")
            for ink, run in groupby(self._picture.inks[y].tolist()):
                start, at = at, at + len(list(run))
                style = self.get_component_rich_style(self.INKS[ink])
                segments.append(Segment(text[start:at], style))
        return Strip(segments, at).adjust_cell_length(self.size.width, self.rich_style)
