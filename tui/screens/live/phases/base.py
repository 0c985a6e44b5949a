"""What the widgets for phases have in common."""

from collections.abc import Mapping
from dataclasses import dataclass

from textual.containers import VerticalGroup
from textual.message import Message

from acquisition.ipc import Command, Greeting, Verb, View
from protocols.fields import MAX_ANSWER_LENGTH
from protocols.log import Answer
from protocols.runner import Phase


@dataclass
class SendCommand(Message):
    """Asks the live screen to send this command to the recorder."""

    command: Command


class PhaseView(VerticalGroup):
    """Made when its phase begins. `show` is called with every update until the phase ends."""

    def __init__(self, greeting: Greeting, view: View) -> None:
        super().__init__()
        self.greeting, self.view = greeting, view

    @property
    def phase(self) -> Phase:
        assert self.view.phase
        return self.view.phase

    @property
    def marked(self) -> str | None:
        """The sensor that the diagram shows on the mark."""
        return self.view.mark

    def show(self, view: View) -> None:
        self.view = view

    def action_next(self) -> None:
        self.send("next")

    def keep_draft(self, typed: Mapping[str, Answer], cursor: int) -> None:
        """Leave the half-filled page with the recorder, in case the link drops."""
        answers = {
            key: answer[: MAX_ANSWER_LENGTH + 1] if isinstance(answer, str) else answer
            for key, answer in typed.items()
        }
        command = Command(verb="draft", serial=self.view.serial, answers=answers, cursor=cursor)
        self.post_message(SendCommand(command))

    def send(self, verb: Verb, answers: Mapping[str, Answer] | None = None) -> None:
        command = Command(verb=verb, serial=self.view.serial, answers=dict(answers or {}))
        self.post_message(SendCommand(command))
