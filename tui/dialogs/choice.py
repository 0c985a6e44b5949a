"""A dialog for choosing one of a few options."""

from collections.abc import Mapping

from textual import on
from textual.app import ComposeResult
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from tui.dialogs.base import Dialog
from tui.widgets.text import PlainText, hint, styled


class ChoiceDialog(Dialog[str]):
    """`options` maps each answer to its label."""

    DEFAULT_CSS = """
    ChoiceDialog OptionList {
        height: auto; background: transparent; text-wrap: nowrap; text-overflow: ellipsis;
    }
    ChoiceDialog OptionList:focus { background-tint: transparent; }
    """

    def __init__(self, heading: str, intro: str, options: Mapping[str, str]) -> None:
        super().__init__(heading, hint(("↑↓", "choose"), ("enter", "confirm"), ("esc", "cancel")))
        self._intro, self._options = intro, options

    def body(self) -> ComposeResult:
        yield PlainText(self._intro, classes="intro")
        yield OptionList(*(Option("", id=key) for key in self._options), compact=True)

    @on(OptionList.OptionHighlighted)
    def _point(self, event: OptionList.OptionHighlighted) -> None:
        for key, words in self._options.items():
            pointer = "▸" if key == event.option_id else " "
            event.option_list.replace_option_prompt(key, styled(f"{pointer} {words}"))

    @on(OptionList.OptionSelected)
    def _choose(self, event: OptionList.OptionSelected) -> None:
        self.answer(event.option_id)
