"""One trial's measured and estimated force, with zoom."""

import numpy as np
from numpy.typing import NDArray

from processing.results.summary import TrialEstimate
from tui.widgets.braille import Cells, as_line, axis_labels, cells, columns, round_up, round_values
from tui.widgets.canvas import Canvas, Picture

_AXES, _MEASURED, _ESTIMATED, _BOTH = range(4)
_SCALE_WIDTH = 6
_SHORTEST_S = 0.5
_READABLE_DOTS_PER_S = 6


class EstimatePlot(Canvas):
    """Two lines on one scale: over each other, or `apart`, which needs no colour."""

    INKS = tuple(f"estimate--{ink}" for ink in ("axes", "measured", "estimated", "both"))
    COMPONENT_CLASSES = set(INKS)
    DEFAULT_CSS = """
    EstimatePlot { height: 1fr; }
    EstimatePlot > .estimate--axes { color: $text-muted; }
    EstimatePlot > .estimate--measured { color: $primary; }
    EstimatePlot > .estimate--estimated { color: $accent; }
    EstimatePlot > .estimate--both { color: $foreground; }
    """

    def __init__(self, trial: TrialEstimate) -> None:
        super().__init__()
        self.trial, self.apart = trial, False
        self._start_s = -np.inf
        self._asked_s: float | None = None
        """The zoom. Until one is asked for, it is as long as can be read at this width."""

    @property
    def whole_s(self) -> tuple[float, float]:
        time_s = self.trial.time_s
        first, last = (float(time_s[0]), float(time_s[-1])) if len(time_s) else (0.0, 0.0)
        return first, max(last, first + _SHORTEST_S)

    @property
    def window_s(self) -> tuple[float, float]:
        first, last = self.whole_s
        readable_s = self._dots / _READABLE_DOTS_PER_S
        usual_s = np.inf if last - first <= 1.5 * readable_s else round_up(readable_s / 1.5)
        length_s = self._asked_s or usual_s
        if length_s >= last - first:
            return first, last
        start_s = min(max(self._start_s, first), last - length_s)
        return start_s, start_s + length_s

    def show(self, trial: TrialEstimate, *, from_end: bool = False) -> None:
        self.trial, self._start_s = trial, np.inf if from_end else -np.inf

    def zoom(self, factor: float) -> None:
        (start_s, stop_s), (first, last) = self.window_s, self.whole_s
        length_s = max((stop_s - start_s) / factor, _SHORTEST_S)
        self._asked_s = length_s if length_s < last - first else np.inf
        self._start_s = (start_s + stop_s - length_s) / 2

    def pan(self, windows: float) -> bool:
        """Whether there was any further to go."""
        start_s, stop_s = self.window_s
        self._start_s = start_s + windows * (stop_s - start_s)
        return abs(self.window_s[0] - start_s) > 1e-6

    def redraw(self) -> None:
        width, height = self.size
        picture = Picture(width, height)
        if width > 2 * _SCALE_WIDTH and height > 2:
            self._draw(picture, height - 1)
        self.paint(picture)

    @property
    def _dots(self) -> int:
        return 2 * max(self.size.width - _SCALE_WIDTH, 1)

    def _draw(self, picture: Picture, height: int) -> None:
        trial, rows = self.trial, height // 2 if self.apart else height
        forces = np.concatenate([trial.measured, trial.estimated])
        forces = forces[np.isfinite(forces)]
        low, high = (float(forces.min()), float(forces.max())) if forces.size else (0.0, 0.0)
        high = high if high > low else low + 1
        measured, estimated = (
            self._line(force, low, high, rows) for force in (trial.measured, trial.estimated)
        )
        tops = (height - 2 * rows, height - rows) if self.apart else (0,)
        for top in tops:
            _draw_scale(picture, top, rows, low, high)
        picture.dot(_SCALE_WIDTH, tops[0], measured, _MEASURED)
        if self.apart:
            picture.dot(_SCALE_WIDTH, tops[-1], estimated, _ESTIMATED)
        else:
            inks = np.where(measured, _BOTH, _ESTIMATED).astype(np.uint8)
            picture.dot(_SCALE_WIDTH, 0, np.where(estimated, estimated | measured, 0), inks)
        axis = axis_labels(*self.window_s, "s", self._dots // 2)
        picture.write(_SCALE_WIDTH, height, axis, _AXES)

    def _line(self, force: NDArray[np.float64], low: float, high: float, rows: int) -> Cells:
        if not len(force):
            return np.zeros((rows, self._dots // 2), np.uint8)
        # At least one point for each frame, so that no peak falls between two columns.
        points = self._dots * -(-len(force) // self._dots)
        drawn = np.interp(np.linspace(*self.window_s, points), self.trial.time_s, force)
        return cells(columns(as_line(drawn), self._dots), low, high, rows)


def _draw_scale(picture: Picture, top: int, rows: int, low: float, high: float) -> None:
    for row in range(rows):
        picture.write(_SCALE_WIDTH - 1, top + row, "│", _AXES)
    for value in round_values(low, high, max(rows // 2, 3)):
        row = min(int(rows * (high - value) / (high - low)), rows - 1)
        label = f"{value:g}"
        label = label if len(label) < _SCALE_WIDTH else f"{value:.0e}"
        picture.write(0, top + row, f"{label:>{_SCALE_WIDTH - 1}}┤", _AXES)
