"""Phases that go down a list: a checklist, screening questions, and a step that they block."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding

from acquisition.ipc import Greeting, View
from tui.screens.live.phases.base import PhaseView
from tui.widgets.text import BAD, GOOD, MUTED, STRONG, WARNING, Part, PlainText, hint


class _ItemList(PhaseView, can_focus=True):
    """Answering the last open item submits the list."""

    DEFAULT_CSS = "_ItemList .keys { margin-top: 1; }"
    BINDINGS = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
    ]
    SIGNS: ClassVar[dict[bool | None, Part]]
    KEYS: ClassVar[tuple[tuple[str, str], ...]]

    def __init__(self, greeting: Greeting, view: View) -> None:
        super().__init__(greeting, view)
        self._answers: list[bool | None] = [None] * len(self.phase.items)
        self._rows = [PlainText() for _ in self.phase.items]
        self._cursor = 0

    def compose(self) -> ComposeResult:
        yield from self._rows
        yield PlainText(hint(*self.KEYS), classes="keys")

    def on_mount(self) -> None:
        self.focus()
        self.action_move(0)

    def action_move(self, by: int) -> None:
        self._cursor = max(min(self._cursor + by, len(self._rows) - 1), 0)
        for index, (row, item) in enumerate(zip(self._rows, self.phase.items, strict=True)):
            here = index == self._cursor
            pointer = ("▸ " if here else "  ", "bold $primary")
            row.show(
                pointer, self.SIGNS[self._answers[index]], (f" {item}", STRONG if here else "")
            )
        self._rows[self._cursor].scroll_visible()

    def action_answer(self, answer: bool | None) -> None:
        self._answers[self._cursor] = answer
        still_open = [index for index, given in enumerate(self._answers) if given is None]
        following = [index for index in still_open if index >= self._cursor] or still_open
        self.action_move(following[0] - self._cursor if following else 0)
        if not still_open:
            answered = zip(self.phase.items, self._answers, strict=True)
            self.send("next", {item: bool(given) for item, given in answered})


class Checklist(_ItemList):
    BINDINGS = [
        Binding("enter,space", "answer(True)", "Tick"),
        Binding("backspace", "answer(None)", show=False),
    ]
    SIGNS = {None: ("[ ]", MUTED), True: ("[✓]", GOOD)}
    KEYS = (("enter", "tick"), ("backspace", "untick"))


class Questions(_ItemList):
    BINDINGS = [
        Binding("enter,n", "answer(False)", "No"),
        Binding("y", "answer(True)", show=False),
    ]
    SIGNS = {None: ("[   ]", MUTED), False: ("[no ]", GOOD), True: ("[YES]", WARNING)}
    KEYS = (("enter or n", "no"), ("y", "yes"))


class Blocked(PhaseView):
    def compose(self) -> ComposeResult:
        yield PlainText(("✗ Do not go on with this step. The subject said yes to:", BAD))
        yield from (PlainText(f"  {item}") for item in self.phase.items)
        yield PlainText("")
        keys = hint(("s", "skip the step, with a reason"), ("r", "answer again"), ("e", "end"))
        yield PlainText(keys)
