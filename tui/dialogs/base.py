"""The frame that every dialog shares. It leaves the top line in view, for a running recording."""

from typing import TypeVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalGroup, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen

from tui.widgets.text import PlainText, styled

Result = TypeVar("Result")


class Dialog(ModalScreen[Result | None]):
    """Escape closes it with None."""

    DEFAULT_CSS = """
    Dialog { align: center middle; background: transparent; }
    Dialog > .frame {
        width: 76; max-width: 100%; padding: 0 1;
        background: $background; border: round $primary; border-title-style: bold;
    }
    Dialog.alarming > .frame { border: heavy $error; }
    Dialog .body { height: auto; max-height: 72vh; }
    Dialog .intro { margin-bottom: 1; }
    Dialog .keys { margin-top: 1; }
    """
    BINDINGS = [Binding("escape", "close", "Close", show=False)]
    SCROLLS = False
    """Whether the arrow keys scroll the body, as opposed to moving within it."""

    def __init__(self, heading: str, keys: Content, *, alarming: bool = False) -> None:
        super().__init__(classes="alarming" if alarming else None)
        self._heading, self._keys = heading, keys

    def body(self) -> ComposeResult:
        yield from ()

    def compose(self) -> ComposeResult:
        with VerticalGroup(classes="frame") as frame:
            frame.border_title = styled(self._heading)
            yield VerticalScroll(*self.body(), classes="body", can_focus=self.SCROLLS)
            yield PlainText(self._keys, classes="keys")

    def action_close(self) -> None:
        self.answer(None)

    def answer(self, result: Result | None) -> None:
        """Close the dialog. A second key press must not close the screen behind it too."""
        if self.app.screen is self:
            self.dismiss(result)
