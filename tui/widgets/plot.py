"""A still plot with axes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from textual_plot import HiResMode, PlotWidget

Values = Sequence[float] | NDArray[np.float64]
_MAX_POINTS = 600


class Plot(PlotWidget, can_focus=False):
    """Draw on it once it is mounted. Lines and points differ in shape as well as colour."""

    DEFAULT_CSS = """
    Plot { height: 1fr; }
    Plot > .plot--axis, Plot > .plot--tick, Plot > .plot--label {
        color: $text-muted; text-style: none;
    }
    """

    def __init__(self) -> None:
        super().__init__(allow_pan_and_zoom=False)

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 7

    def draw_line(self, x: Values, y: Values) -> None:
        self.plot(*_thinned(x, y), line_style=self._colour("primary"), hires_mode=HiResMode.BRAILLE)

    def draw_points(self, x: Values, y: Values) -> None:
        self.scatter(
            *_thinned(x, y), marker_style=self._colour("accent"), hires_mode=HiResMode.QUADRANT
        )

    def _colour(self, name: str) -> str:
        return self.app.theme_variables[name]


def _thinned(x: Values, y: Values) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    step = -(-len(x) // _MAX_POINTS) or 1
    return np.asarray(x, float)[::step], np.asarray(y, float)[::step]
