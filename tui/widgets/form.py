"""A form for one hand: Enter takes what is shown and moves on, and submits after the last field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup, VerticalGroup
from textual.content import Content
from textual.message import Message
from textual.suggester import Suggester
from textual.widget import Widget
from textual.widgets import Input

from protocols.base.errors import GriplineError
from protocols.fields import FormField, as_text
from protocols.log import Answer
from tui.widgets.text import BAD, MUTED, PlainText, styled, to_width

_WIDEST_LABEL = 28


class ChoiceInput(Widget, can_focus=True):
    """One of a few words. All are shown if they fit."""

    DEFAULT_CSS = "ChoiceInput { height: 1; width: 1fr; }"
    BINDINGS = [
        Binding("left", "turn(-1)", show=False),
        Binding("right,space", "turn(1)", show=False),
        Binding("enter", "submit", show=False),
    ]

    class Submitted(Message):
        pass

    def __init__(self, choices: Sequence[str], value: str) -> None:
        super().__init__()
        self._choices = choices
        self.value = value if value in choices else choices[0]

    def action_turn(self, by: int) -> None:
        self.value = self._choices[(self._choices.index(self.value) + by) % len(self._choices)]
        self.refresh()

    def action_submit(self) -> None:
        self.post_message(self.Submitted())

    def render(self) -> Content:
        if not self.has_focus:
            return styled(to_width(self.value, self.size.width))
        every = Content("  ").join(
            styled((f"‹{choice}›", "bold") if choice == self.value else (choice, MUTED))
            for choice in self._choices
        )
        if every.cell_length <= self.size.width:
            return every
        place = f"  {self._choices.index(self.value) + 1} of {len(self._choices)}"
        value = to_width(self.value, self.size.width - len(place) - 2, keep="end").rstrip()
        return styled((f"‹{value}›", "bold"), (place, MUTED))


class Form(VerticalGroup):
    DEFAULT_CSS = """
    Form .label {
        color: $text-muted; padding-left: 2; height: 1;
        text-overflow: ellipsis; text-wrap: nowrap;
    }
    Form .label.current {
        color: $primary; text-style: bold; padding-left: 1; border-left: outer $primary;
    }
    Form Input, Form ChoiceInput { width: 1fr; background: $surface; }
    Form Input:focus, Form ChoiceInput:focus { background: $panel; background-tint: transparent; }
    Form .problem { padding-left: 2; display: none; }
    """
    BINDINGS = [
        Binding("up", "app.focus_previous", show=False),
        Binding("down", "app.focus_next", show=False),
    ]

    @dataclass
    class Submitted(Message):
        """`answers` is empty if the form was left by Enter on an empty first field."""

        answers: dict[str, Answer]

    def __init__(
        self,
        fields: Sequence[FormField],
        *,
        may_leave: bool = False,
        suggesters: Mapping[str, Suggester] | None = None,
    ) -> None:
        super().__init__()
        self._fields, self._may_leave = fields, may_leave
        self._entries = [_entry(field, (suggesters or {}).get(field.id)) for field in fields]
        self._problem = PlainText(classes="problem")

    @property
    def typed(self) -> dict[str, Answer]:
        return {f.id: entry.value for f, entry in zip(self._fields, self._entries, strict=True)}

    def compose(self) -> ComposeResult:
        labels = [f"{f.label}, {f.unit}" if f.unit else f.label for f in self._fields]
        width = min(max(map(cell_len, labels)), _WIDEST_LABEL) + 4
        for label, entry in zip(labels, self._entries, strict=True):
            name = PlainText(label, classes="label")
            name.styles.width = width
            yield HorizontalGroup(name, entry, classes="field")
        yield self._problem

    def on_mount(self) -> None:
        self._entries[0].focus()

    def on_descendant_focus(self) -> None:
        for entry, label in zip(self._entries, self.query(".label"), strict=True):
            label.set_class(entry is self.screen.focused, "current")

    def show_problem(self, text: str) -> None:
        self._problem.show((f"✗ {text}", BAD))
        self._problem.display = bool(text)
        if text:
            self.call_after_refresh(self._problem.scroll_visible)

    @on(Input.Submitted)
    @on(ChoiceInput.Submitted)
    def _move_on(self, event: Message) -> None:
        event.stop()
        at = next((n for n, entry in enumerate(self._entries) if entry is self.screen.focused), 0)
        if self._may_leave and at == 0 and not self._entries[0].value.strip():
            self.post_message(self.Submitted({}))
            return
        last = at == len(self._entries) - 1
        for index in range(len(self._entries)) if last else [at]:
            try:
                self._fields[index].parse(self._entries[index].value)
            except GriplineError as error:
                self.show_problem(str(error))
                self.screen.set_focus(self._entries[index])
                return
        self.show_problem("")
        if last:
            self.post_message(self.Submitted(self.typed))
        else:
            self.screen.set_focus(self._entries[at + 1])


def _entry(field: FormField, suggester: Suggester | None) -> Input | ChoiceInput:
    if field.type == "choice":
        return ChoiceInput(field.choices, as_text(field.default))
    entry = Input(as_text(field.default), compact=True, suggester=suggester)
    entry.cursor_blink = False
    return entry
