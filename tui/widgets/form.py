"""A form for one hand: Enter takes what is shown and moves on, and submits after the last field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup, VerticalGroup
from textual.message import Message
from textual.suggester import Suggester
from textual.widgets import Input

from protocols.base.errors import GriplineError
from protocols.fields import FormField, as_text
from protocols.log import Answer
from tui.widgets.choice import ChoiceInput
from tui.widgets.text import BAD, PlainText

_WIDEST_LABEL = 28
_CONFIRM = FormField(id="confirm", label="Confirm")


class Form(VerticalGroup):
    """`confirm` names what submitting does. It must then be chosen, and no typing can do that.

    `draft` and `cursor` put back what `Edited` told.
    """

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

    @dataclass
    class Edited(Message):
        typed: dict[str, Answer]
        cursor: int

    def __init__(
        self,
        fields: Sequence[FormField],
        *,
        may_leave: bool = False,
        suggesters: Mapping[str, Suggester] | None = None,
        confirm: str = "",
        draft: Mapping[str, Answer] | None = None,
        cursor: int = 0,
    ) -> None:
        super().__init__()
        self._fields, self._may_leave = fields, may_leave
        self._entries = [
            _entry(f, (draft or {}).get(f.id, f.default), (suggesters or {}).get(f.id))
            for f in fields
        ]
        self._confirm, self._cursor = confirm, min(cursor, max(len(fields) - 1, 0))
        if confirm:
            self._fields = [*fields, _CONFIRM]
            self._entries.append(ChoiceInput(("no", confirm), "no", deliberate=True))
        self._told = self.Edited(self.typed, self._cursor)
        self._half_typed = bool(draft and draft.get(fields[self._cursor].id))
        self._problem = PlainText(classes="problem")

    @property
    def typed(self) -> dict[str, Answer]:
        rows = zip(self._fields, self._entries, strict=True)
        return {field.id: entry.value for field, entry in rows if field is not _CONFIRM}

    def compose(self) -> ComposeResult:
        labels = [f"{f.label}, {f.unit}" if f.unit else f.label for f in self._fields]
        width = min(max(map(cell_len, labels)), _WIDEST_LABEL) + 4
        for label, entry in zip(labels, self._entries, strict=True):
            name = PlainText(label, classes="label")
            name.styles.width = width
            yield HorizontalGroup(name, entry, classes="field")
        yield self._problem

    def on_mount(self) -> None:
        entry = self._entries[self._cursor]
        if self._half_typed and isinstance(entry, Input):
            # Typing goes on where it stopped, and does not replace the text.
            entry.select_on_focus = False
        entry.focus()

    def on_descendant_focus(self) -> None:
        for entry, label in zip(self._entries, self.query(".label"), strict=True):
            label.set_class(entry is self.screen.focused, "current")
        self._tell_edit()

    @on(Input.Changed)
    @on(ChoiceInput.Changed)
    def _tell_edit(self) -> None:
        if isinstance(focused := self.screen.focused, Input | ChoiceInput):
            self._cursor = self._entries.index(focused) if focused in self._entries else 0
        if (edited := self.Edited(self.typed, self._cursor)) != self._told:
            self._told = edited
            self.post_message(edited)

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
                self.screen.set_focus(entry := self._entries[index])
                if isinstance(entry, ChoiceInput):
                    entry.settle()
                return
        self.show_problem("")
        if last and self._confirm and self._entries[at].value != self._confirm:
            self.show_problem(f"To {self._confirm}, press → and then Enter. Esc cancels.")
        elif last:
            self.post_message(self.Submitted(self.typed))
        else:
            self.screen.set_focus(self._entries[at + 1])


def _entry(
    field: FormField, value: Answer | None, suggester: Suggester | None
) -> Input | ChoiceInput:
    if field.type == "choice":
        # A draft may hold a half-typed word that picks no choice.
        return ChoiceInput(
            field.choices, as_text(value if value in field.choices else field.default)
        )
    entry = Input(as_text(value), compact=True, suggester=suggester)
    entry.cursor_blink = False
    return entry
