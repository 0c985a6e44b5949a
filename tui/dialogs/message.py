"""Something to read: help, details or an error."""

from collections.abc import Sequence

from textual.app import ComposeResult
from textual.binding import Binding
from textual.content import Content

from tui.dialogs.base import Dialog
from tui.widgets.text import LabelledText, Part, PlainText, hint


class MessageDialog(Dialog[None]):
    """It shows `text`, then `rows` of a label and a value, then `warnings`."""

    SCROLLS = True
    BINDINGS = [Binding("enter,q,question_mark,f1", "close", show=False)]

    def __init__(
        self,
        heading: str,
        text: str | Content,
        rows: Sequence[tuple[Part, Part]] = (),
        *,
        warnings: Sequence[str] = (),
        alarming: bool = False,
    ) -> None:
        super().__init__(heading, hint(("enter", "close"), ("↑↓", "scroll")), alarming=alarming)
        self._text, self._rows = text, [*rows, *(("!", warning) for warning in warnings)]

    def body(self) -> ComposeResult:
        if self._text:
            yield PlainText(self._text, classes="intro" if self._rows else "")
        if self._rows:
            yield LabelledText(self._rows)
