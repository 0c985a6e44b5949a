"""A dialog for choosing one of a few options."""

from collections.abc import Mapping

from textual import on
from textual.app import ComposeResult

from tui.dialogs.base import Dialog
from tui.widgets.options import Options
from tui.widgets.text import PlainText, hint


class ChoiceDialog(Dialog[str]):
    """`options` maps each answer to its label."""

    DEFAULT_CSS = "ChoiceDialog Options { max-height: 55vh; }"

    def __init__(self, heading: str, intro: str, options: Mapping[str, str]) -> None:
        super().__init__(heading, hint(("↑↓", "choose"), ("enter", "confirm"), ("esc", "cancel")))
        self._intro, self._options = intro, options

    def body(self) -> ComposeResult:
        yield PlainText(self._intro, classes="intro")
        yield Options(self._options)

    @on(Options.OptionSelected)
    def _choose(self, event: Options.OptionSelected) -> None:
        self.answer(event.option_id)
