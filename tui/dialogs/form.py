"""A dialog with a few fields to fill in."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import TypeVar

from textual import on
from textual.app import ComposeResult
from textual.suggester import Suggester
from textual.widgets import Input

from protocols.base.errors import GriplineError
from protocols.fields import FormField
from tui.dialogs.base import Dialog
from tui.typeahead import HOLDS_KEYS
from tui.widgets.form import Form
from tui.widgets.text import PlainText, hint

Result = TypeVar("Result")
FormValues = dict[str, str]


class FormDialog(Dialog[Result]):
    """`act` is given the answers. If it raises, the dialog stays open and shows why.

    Give `confirm`, as for a `Form`, if a stray word and Enter must never carry it out.
    """

    def __init__(
        self,
        heading: str,
        intro: str,
        fields: Sequence[FormField],
        act: Callable[[FormValues], Awaitable[Result]],
        suggesters: Mapping[str, Suggester] | None = None,
        *,
        confirm: str = "",
    ) -> None:
        keys = [
            ("enter", "next" if len(fields) + bool(confirm) > 1 else "confirm"),
            ("esc", "cancel"),
        ]
        if confirm or any(field.type == "choice" for field in fields):
            keys.insert(1, ("←→", "choose"))
        super().__init__(heading, hint(*keys))
        self._intro, self._act = intro, act
        self._form = Form(fields, suggesters=suggesters, confirm=confirm)
        self._acting = False

    @property
    def unsent_text(self) -> str:
        """The text that would be lost if the dialog were taken away now."""
        return "" if self._acting else " ".join(field.value for field in self.query(Input)).strip()

    def body(self) -> ComposeResult:
        if self._intro:
            yield PlainText(self._intro, classes="intro")
        yield self._form

    def action_close(self) -> None:
        if not self._acting:
            super().action_close()

    @on(Form.Submitted)
    def _submit(self, event: Form.Submitted) -> None:
        if not self._acting:
            self._acting = True
            typed = {key: str(answer).strip() for key, answer in event.answers.items()}
            self.run_worker(self._carry_out(typed), group=HOLDS_KEYS)

    async def _carry_out(self, typed: FormValues) -> None:
        try:
            self.answer(await self._act(typed))
        except GriplineError as error:
            self._form.show_problem(str(error))
        finally:
            self._acting = False


def text_field(key: str, label: str, default: str = "", *, required: bool = True) -> FormField:
    return FormField(id=key, label=label, required=required, default=default or None)


def choice_field(key: str, label: str, choices: Sequence[str], default: str = "") -> FormField:
    known = default if default in choices else None
    return FormField(id=key, label=label, type="choice", choices=tuple(choices), default=known)


async def as_typed(typed: FormValues) -> FormValues:
    """For a dialog that only collects its answers."""
    return typed
