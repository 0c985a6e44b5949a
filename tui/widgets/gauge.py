"""The force, large enough for the subject to read from the chair."""

from textual.content import Content
from textual.geometry import Region
from textual.widget import Widget

from tui.widgets.braille import round_up
from tui.widgets.text import MUTED, lines, styled

_EIGHTHS = " ▏▎▍▌▋▊▉"
_TOP_PCT = 110.0
_ON_TARGET_PCT = 5.0


def min_full_scale(unit: str) -> float:
    """The smallest full scale for a force, so that noise at rest does not fill it."""
    return {"V": 0.5, "N": 10.0}.get(unit, 0.0)


class Gauge(Widget):
    """A bar with the target over and through it. It reads in % MVC once there is an MVC."""

    DEFAULT_CSS = """
    Gauge { height: 4; }
    .-tall Gauge { height: 7; }
    """
    SCOPED_CSS = False

    def __init__(self) -> None:
        super().__init__()
        self._value, self._top, self._unit = 0.0, 0.0, ""
        self._target: float | None = None

    def show(self, force: float, unit: str, mvc: float | None, target_pct: float | None) -> None:
        if mvc:
            shown = 100 * force / mvc, _TOP_PCT, "% MVC", target_pct
        else:
            top = self._top if unit == self._unit else 0.0
            shown = force, max(top, round_up(max(force, min_full_scale(unit)))), unit, None
        before = self._drawn()
        self._value, self._top, self._unit, self._target = shown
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
        width, (eighths, at, on_target, _) = self.size.width, self._drawn()
        bar = ("█" * (eighths // 8) + _EIGHTHS[eighths % 8]).ljust(width)[:width]
        colour = f"{'$success' if on_target else '$accent'} on $surface"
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
        eighths = round(8 * width * min(max(self._value / top, 0), 1))
        if self._target is None:
            return eighths, None, False, top
        at = min(int(width * self._target / top), width - 1)
        return eighths, at, abs(self._value - self._target) <= _ON_TARGET_PCT, top

    def _scale(self, width: int) -> str:
        top = self._top or 1.0
        ticks = (0, 25, 50, 75, 100) if self._unit == "% MVC" else (0, top / 2, top)
        text = ""
        for tick in ticks:
            label = f"0 {self._unit}" if tick == 0 else f"{tick:g}"
            text = text.ljust(min(int(width * tick / top), width - len(label))) + label
        return text
