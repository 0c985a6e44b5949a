"""The force, large enough for the subject to read from the chair."""

from textual.content import Content
from textual.geometry import Region
from textual.widget import Widget

from acquisition.ipc import ON_TARGET_PCT
from tui.widgets.braille import round_up
from tui.widgets.text import MUTED, lines, styled

_EIGHTHS = " ▏▎▍▌▋▊▉"
_TOP_PCT = 110.0


def min_full_scale(unit: str) -> float:
    """The smallest full scale for a force, so that noise at rest does not fill it."""
    return {"V": 0.5, "N": 10.0}.get(unit, 0.0)


def full_scale(value: float | None, unit: str, so_far: float) -> float:
    """The top of a bar. Until there is an MVC it grows with the force, from `so_far`."""
    if unit == "% MVC":
        return _TOP_PCT
    return so_far if value is None else max(so_far, round_up(max(value, min_full_scale(unit))))


def on_target(value: float | None, target_pct: float | None) -> bool:
    return value is not None and target_pct is not None and abs(value - target_pct) <= ON_TARGET_PCT


class Gauge(Widget):
    """A bar with the target over and through it. It reads in % MVC once there is an MVC."""

    DEFAULT_CSS = """
    Gauge { height: 4; }
    .-tall Gauge { height: 7; }
    """
    SCOPED_CSS = False

    def __init__(self) -> None:
        super().__init__()
        self._top, self._unit = 0.0, ""
        self._value: float | None = None
        self._target: float | None = None

    def show(self, value: float | None, unit: str, target_pct: float | None) -> None:
        before = self._drawn()
        self._top = full_scale(value, unit, self._top if unit == self._unit else 0.0)
        self._value, self._unit, self._target = value, unit, target_pct
        if (after := self._drawn()) == before:
            return
        if after[2:] != before[2:]:
            self.refresh()
            return
        # Redraw only the cells that changed, since SSH may be slow.
        cells = [
            cell
            for eighths, at, *_ in (before, after)
            for cell in (eighths // 8, at)
            if cell is not None
        ]
        self.refresh(Region(min(cells), 0, max(cells) - min(cells) + 1, self.size.height - 1))

    def render(self) -> Content:
        width, (eighths, at, met, _) = self.size.width, self._drawn()
        bar = ("█" * (eighths // 8) + _EIGHTHS[eighths % 8]).ljust(width)[:width]
        colour = f"{'$success' if met else '$accent'} on $surface"
        if at is None:
            head, row = Content(), styled((bar, colour))
        else:
            head = styled(("▼".rjust(at + 1), "bold $success"))
            marker = (
                "bold $background on $foreground"
                if at < eighths // 8
                else "bold $success on $surface"
            )
            row = styled((bar[:at], colour), ("┃", marker), (bar[at + 1 :], colour))
        return lines([head, *[row] * (self.size.height - 2), styled((self._scale(width), MUTED))])

    def _drawn(self) -> tuple[int, int | None, bool, float]:
        """The bar's length in eighths of a cell, the target's cell, whether they meet, the top."""
        width, top = self.size.width, self._top or 1.0
        eighths = round(8 * width * min(max((self._value or 0) / top, 0), 1))
        if self._target is None:
            return eighths, None, False, top
        at = min(int(width * self._target / top), width - 1)
        return eighths, at, on_target(self._value, self._target), top

    def _scale(self, width: int) -> str:
        top = self._top or 1.0
        ticks = (0, 25, 50, 75, 100) if self._unit == "% MVC" else (0, top / 2, top)
        text = ""
        for tick in ticks:
            label = f"0 {self._unit}" if tick == 0 else f"{tick:g}"
            text = text.ljust(min(int(width * tick / top), width - len(label))) + label
        return text
