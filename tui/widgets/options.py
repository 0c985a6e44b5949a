"""A list of options, one a line, chosen with the arrows and Enter or with a click."""

from collections.abc import Mapping

from textual.widgets import OptionList
from textual.widgets.option_list import Option

from tui.widgets.text import styled


class Options(OptionList):
    """`labels` maps each option's id to its words. A pointer shows the choice without colour."""

    DEFAULT_CSS = """
    Options { height: auto; background: transparent; text-wrap: nowrap; text-overflow: ellipsis; }
    Options:focus { background-tint: transparent; }
    """

    def __init__(self, labels: Mapping[str, str]) -> None:
        super().__init__(*(Option("", id=key) for key in labels), compact=True)
        self._labels = labels

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        for key, words in self._labels.items():
            pointer = "▸" if key == event.option_id else " "
            self.replace_option_prompt(key, styled(f"{pointer} {words}"))
