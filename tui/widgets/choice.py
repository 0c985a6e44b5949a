"""One of a few words on one line, chosen with the arrows, a click or its first letters."""

import re
from collections.abc import Sequence

from rich.cells import cell_len
from textual import events
from textual.binding import Binding
from textual.content import Content
from textual.message import Message
from textual.widget import Widget

from tui.widgets.text import MUTED, WARNING, styled, to_width


def picked_by(word: str, choices: Sequence[str]) -> str | None:
    """The choice that is `word`, or else starts with it, or else has a part that does."""
    text = re.escape(word.strip())
    start_of_part = r"(?<!\d)" if word[:1].isdigit() else r"\b"
    for pattern in (rf"^{text}$", rf"^{text}", start_of_part + text):
        for choice in choices:
            if re.search(pattern, choice, re.IGNORECASE):
                return choice
    return None


class ChoiceInput(Widget, can_focus=True):
    """It takes every letter, as a text field does. If `deliberate`, no letter changes it."""

    DEFAULT_CSS = "ChoiceInput { height: 1; width: 1fr; }"
    ALLOW_SELECT = False
    BINDINGS = [
        Binding("left", "turn(-1)", show=False),
        Binding("right", "turn(1)", show=False),
        Binding("backspace", "erase", show=False),
        Binding("enter", "submit", show=False),
    ]

    class Submitted(Message):
        pass

    class Changed(Message):
        pass

    def __init__(self, choices: Sequence[str], value: str, *, deliberate: bool = False) -> None:
        super().__init__()
        self._choices, self._deliberate = choices, deliberate
        self._chosen = value if value in choices else choices[0]
        self._word = ""

    @property
    def value(self) -> str:
        """A typed word that picks no choice is given as it is, so that the form can refuse it."""
        return (picked_by(self._word, self._choices) or self._word) if self._word else self._chosen

    def settle(self) -> None:
        """Take what has been typed, or forget it if it picks nothing."""
        self._choose(self.value if self.value in self._choices else self._chosen)

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character is not None and character.isprintable()

    def on_key(self, event: events.Key) -> None:
        if not (event.is_printable and event.character):
            return
        event.stop()
        if self._deliberate:
            return
        if event.character == " " and not self._word:
            self.action_turn(1)
        else:
            self._type(self._word + event.character)

    def on_blur(self) -> None:
        self.settle()

    def on_click(self, event: events.Click) -> None:
        if not self._all_fit():
            return
        end = 0
        for choice in self._choices:
            end += cell_len(choice) + 2
            if event.x < end:
                self._choose(choice)
                return

    def action_turn(self, by: int) -> None:
        self.settle()
        self._choose(self._choices[(self._choices.index(self._chosen) + by) % len(self._choices)])

    def action_erase(self) -> None:
        self._type(self._word[:-1])

    def action_submit(self) -> None:
        self.post_message(self.Submitted())

    def render(self) -> Content:
        value, width = self.value, self.size.width
        if value not in self._choices:
            return styled((value, WARNING), (f"?  {', '.join(self._choices)}", MUTED))
        if self._all_fit():
            return styled(
                *((f"‹{c}›", "bold") if c == value else (f" {c} ", MUTED) for c in self._choices)
            )
        if not self.has_focus:
            return styled(to_width(value, width))
        place = f"  {self._choices.index(value) + 1} of {len(self._choices)}"
        shown = to_width(value, width - len(place) - 2, keep="end").rstrip()
        return styled((f"‹{shown}›", "bold"), (place, MUTED))

    def _all_fit(self) -> bool:
        return sum(cell_len(choice) + 2 for choice in self._choices) <= self.size.width

    def _choose(self, choice: str) -> None:
        self._chosen = choice
        self._type("")

    def _type(self, word: str) -> None:
        self._word = word
        self.refresh()
        self.post_message(self.Changed())
