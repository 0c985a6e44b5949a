"""The line at the top of every screen, and the keys at its foot."""

from pathlib import Path

from textual.binding import Binding
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Footer

from tui.widgets.text import MUTED, WARNING, styled, to_width


class TopBar(Widget):
    """What is on the left always shows whole. The right takes the room that remains."""

    DEFAULT_CSS = "TopBar { dock: top; height: 1; padding: 0 1; background: $panel; }"

    def __init__(self, left: Content | None = None, right: str = "") -> None:
        super().__init__()
        self._left, self._right = left or Content(), right

    def show(self, left: Content, right: str) -> None:
        if not left.is_same(self._left) or right != self._right:
            self._left, self._right = left, right
            self.refresh()

    def render(self) -> Content:
        room = self.size.width - self._left.cell_length
        right = to_width(self._right, room - 2, keep="end").rstrip() if room > 6 else ""
        text = styled((right, MUTED))
        return self._left + text.pad_left(max(room - text.cell_length, 0))


def titled(screen: str, simulated: bool = False) -> Content:
    flag = "  SIMULATED" if simulated else ""
    return styled(("gripline", "bold $primary"), f"  {screen}", (flag, WARNING))


def file_and_subject(session: Path, subject: str) -> str:
    return f"{session.name}, {subject}" if subject else session.name


class KeyFooter(Footer):
    """Compact, to fit in 80 columns. The palette's key shows where there is room."""

    DEFAULT_CSS = """
    KeyFooter { padding-left: 1; }
    KeyFooter.-compact FooterKey { margin-right: 2; }
    .-narrow KeyFooter FooterKey.-command-palette { display: none; }
    """
    SCOPED_CSS = False

    def __init__(self) -> None:
        super().__init__(compact=True)
        self._listed: list[tuple[Binding, bool]] | None = None

    async def recompose(self) -> None:
        """Textual asks at every change of focus, and making the keys again delays typing."""
        if not self.is_attached:
            return
        active = self.screen.active_bindings.values()
        listed = [(key.binding, key.enabled) for key in active if key.binding.show]
        if listed != self._listed:
            self._listed = listed
            await super().recompose()
