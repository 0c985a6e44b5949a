"""Phases that go down a list: a checklist, screening questions, and a step that they block."""

from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding

from acquisition.ipc import Greeting, View
from tui.screens.live.phases.base import PhaseView
from tui.widgets.text import BAD, GOOD, MUTED, STRONG, WARNING, Part, PlainText, hint


class _ItemList(PhaseView, can_focus=True):
    """A key answers an item and Enter moves on, so holding either down answers no list.

    Typing fills only an open item, and only with a word of `WORDS` or the start of one.
    """

    DEFAULT_CSS = "_ItemList .keys { margin-top: 1; }"
    ALLOW_SELECT = False
    BINDINGS = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("left", "turn(-1)", show=False),
        Binding("right", "turn(1)", show=False),
        Binding("backspace", "clear", show=False),
        Binding("enter", "confirm", show=False),
    ]
    SIGNS: ClassVar[dict[bool | None, Part]]
    WORDS: ClassVar[dict[str, bool]]
    KEYS: ClassVar[tuple[tuple[str, str], ...]]
    UNANSWERED: ClassVar[str]

    def __init__(self, greeting: Greeting, view: View) -> None:
        super().__init__(greeting, view)
        draft, items = self.phase.draft, self.phase.items
        self._answers = [bool(draft[item]) if item in draft else None for item in items]
        self._rows = [PlainText() for _ in items]
        self._keys = PlainText(classes="keys")
        self._cursor = min(self.phase.cursor, len(items) - 1)
        self._word, self._may_type = "", False

    def compose(self) -> ComposeResult:
        yield from (*self._rows, self._keys)

    def on_mount(self) -> None:
        self.focus()
        self._go_to(self._cursor)

    def check_consume_key(self, key: str, character: str | None) -> bool:
        """A letter that starts no answer keeps its meaning on the screen."""
        return bool(character and any(word[0] == character.lower() for word in self.WORDS))

    def on_key(self, event: events.Key) -> None:
        if not (event.is_printable and event.character):
            return
        if self._word or self.check_consume_key(event.key, event.character):
            event.stop()
            self._word += event.character.lower()
            if self._may_type:
                meant = (answer for w, answer in self.WORDS.items() if w.startswith(self._word))
                self._answer(next(meant, None))
            else:
                self._draw("To change this answer, use ← → or backspace.")

    def on_click(self, event: events.Click) -> None:
        if isinstance(event.widget, PlainText) and event.widget in self._rows:
            self._go_to(self._rows.index(event.widget))
            self.action_turn(1)

    def action_move(self, by: int) -> None:
        self._go_to(max(min(self._cursor + by, len(self._rows) - 1), 0))

    def action_turn(self, by: int) -> None:
        answers = list(self.SIGNS)
        self._answer(answers[(answers.index(self._answers[self._cursor]) + by) % len(answers)])
        self._go_to(self._cursor)

    def action_clear(self) -> None:
        self._answer(None)
        self._go_to(self._cursor)

    def action_confirm(self) -> None:
        still_open = [index for index, given in enumerate(self._answers) if given is None]
        if self._cursor in still_open:
            self._go_to(self._cursor, self.UNANSWERED)
        elif still_open:
            self._go_to(next((i for i in still_open if i > self._cursor), still_open[0]))
            self.keep_draft(self._given(), self._cursor)
        else:
            self.send("next", self._given())

    def _given(self) -> dict[str, bool]:
        answered = zip(self.phase.items, self._answers, strict=True)
        return {item: given for item, given in answered if given is not None}

    def _answer(self, answer: bool | None) -> None:
        self._answers[self._cursor] = answer
        self._draw()
        self.keep_draft(self._given(), self._cursor)

    def _go_to(self, row: int, advice: str = "") -> None:
        self._cursor, self._word, self._may_type = row, "", self._answers[row] is None
        self._draw(advice)
        self._rows[row].scroll_visible()

    def _draw(self, advice: str = "") -> None:
        for index, (row, item) in enumerate(zip(self._rows, self.phase.items, strict=True)):
            here = index == self._cursor
            pointer = ("▸ " if here else "  ", "bold $primary")
            row.show(
                pointer, self.SIGNS[self._answers[index]], (f" {item}", STRONG if here else "")
            )
        self._keys.show((advice, WARNING) if advice else hint(*self.KEYS))


class Checklist(_ItemList):
    SIGNS = {None: ("[ ]", MUTED), True: ("[✓]", GOOD)}
    WORDS = {"yes": True, "x": True, " ": True}
    KEYS = (("y or space", "tick"), ("enter", "next"), ("backspace", "untick"))
    UNANSWERED = "Tick it with y or space, then press Enter."


class Questions(_ItemList):
    SIGNS = {None: ("[   ]", MUTED), False: ("[no ]", GOOD), True: ("[YES]", WARNING)}
    WORDS = {"no": False, "yes": True}
    KEYS = (("n", "no"), ("y", "yes"), ("enter", "next"), ("←→", "change"))
    UNANSWERED = "Answer with n or y, then press Enter."


class Blocked(PhaseView):
    def compose(self) -> ComposeResult:
        yield PlainText(("✗ Do not go on with this step. The subject said yes to:", BAD))
        yield from (PlainText(f"  {item}") for item in self.phase.items)
        yield PlainText("")
        correct = ("r", "answer again") if self.phase.can_redo else ("u", "go back to the answer")
        yield PlainText(hint(("s", "skip the step, with a reason"), correct, ("e", "end")))
