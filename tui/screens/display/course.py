"""An upright force bar, and the target that scrolls towards it from the right."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acquisition.ipc import ON_TARGET_PCT
from tui.screens.live.subject import Feedback
from tui.widgets.braille import as_line, cells, round_values
from tui.widgets.canvas import Canvas, Picture
from tui.widgets.gauge import full_scale, on_target

_SCALE, _TARGET, _BAR, _BAR_ON_TARGET, _MARK = range(5)
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_SCALE_WIDTH = 8
_AHEAD_S = 4.0
_HEADROOM, _LEAST_TOP_PCT = 1.3, 30.0


@dataclass(frozen=True)
class ComingTarget:
    """`ahead` gives the target in % MVC so many seconds from now."""

    ahead: Callable[[NDArray[np.float64]], NDArray[np.float64]]
    now_pct: float
    highest_pct: float
    clock_s: float


class Course(Canvas):
    INKS = tuple(f"course--{ink}" for ink in ("scale", "target", "bar", "met", "mark"))
    COMPONENT_CLASSES = set(INKS)
    DEFAULT_CSS = """
    Course { height: 1fr; }
    Course > .course--scale { color: $text-muted; }
    Course > .course--target { color: $success; text-style: bold; }
    Course > .course--bar { color: $accent; background: $panel; }
    Course > .course--met { color: $success; background: $panel; }
    Course > .course--mark { color: $foreground; text-style: bold; }
    """

    def __init__(self) -> None:
        super().__init__()
        self._full_scale, self._unit = 0.0, ""

    def show(self, feedback: Feedback, target: ComingTarget | None) -> None:
        width, height = self.size
        picture = Picture(width, height)
        if width > 3 * _SCALE_WIDTH and height > 1:
            self._draw(picture, feedback, target)
        self.paint(picture)

    def _draw(self, picture: Picture, feedback: Feedback, target: ComingTarget | None) -> None:
        width, rows = self.size
        so_far = self._full_scale if feedback.unit == self._unit else 0.0
        self._full_scale = full_scale(feedback.value, feedback.unit, so_far)
        self._unit, top = feedback.unit, self._full_scale or 1.0
        if target:
            # A low target gets a lower scale, so that small errors show.
            top = max(min(top, _HEADROOM * target.highest_pct), _LEAST_TOP_PCT)
            top = max(top, target.highest_pct + ON_TARGET_PCT)
            left, wide = _SCALE_WIDTH, width // 5
        elif feedback.hidden:
            return
        else:
            left, wide = width // 3, width // 3
        for value in round_values(0, top, rows // 2):
            picture.write(left - _SCALE_WIDTH, _row(value, top, rows), f"{value:6g}", _SCALE)
        met = on_target(feedback.value, target.now_pct if target else None)
        eighths = round(8 * rows * (feedback.value or 0) / top)
        for row in range(rows):
            filled = min(max(eighths - 8 * (rows - 1 - row), 0), 8)
            picture.write(left, row, _EIGHTHS[filled] * wide, _BAR_ON_TARGET if met else _BAR)
        if target:
            _draw_target(picture, target, left + wide, top)
            picture.write(left - 1, _row(target.now_pct, top, rows), "▶", _MARK)


def _draw_target(picture: Picture, target: ComingTarget, left: int, top: float) -> None:
    """A band as wide as counts for on target. A gap at each second shows that it moves."""
    rows, width = picture.codes.shape
    ahead_s = np.linspace(0, _AHEAD_S, 2 * (width - left), endpoint=False, dtype=np.float64)
    line = as_line(target.ahead(ahead_s))
    band = line + np.array([-ON_TARGET_PCT, ON_TARGET_PCT], np.float32)
    band[(target.clock_s + ahead_s) % 1 < ahead_s[1]] = np.nan
    picture.dot(left, 0, cells(band, 0, top, rows, joined=False), _TARGET)


def _row(value: float, top: float, rows: int) -> int:
    return min(max(int(rows * (1 - value / top)), 0), rows - 1)
