"""What every full screen has: help, commands for the palette, and errors shown as messages."""

from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from typing import ClassVar

from textual.app import SystemCommand
from textual.binding import Binding
from textual.screen import Screen

from protocols.base.errors import GriplineError, describe_os_error
from protocols.base.text import printable
from tui.dialogs.message import MessageDialog


class BaseScreen(Screen[None]):
    """A binding with a tooltip is listed in the help and offered in the palette."""

    HEADING: ClassVar[str]
    HELP: ClassVar[str]
    QUIT_HELP: ClassVar[str] = "Quit. A running recording goes on"
    BINDINGS = [Binding("question_mark,f1", "help", "Help")]

    @property
    def help_text(self) -> str:
        return self.HELP

    def lacks(self, action: str) -> bool:
        """Whether the action is never possible here, so that the help leaves its key out."""
        return False

    def commands(self) -> Iterator[SystemCommand]:
        for binding in self._listed_bindings():
            if self.check_action(binding.action, ()):
                run = partial(self.run_action, binding.action)
                yield SystemCommand(binding.description, binding.tooltip, run)
        yield SystemCommand("Help", "What this screen is for, and its keys", self.action_help)

    def on_descendant_focus(self) -> None:
        # A text field takes the letters, and the footer must then show the function keys.
        self.call_after_refresh(self.refresh_bindings)

    def action_help(self) -> None:
        keys = [
            (binding.key_display or self._key_names(binding.key), binding.tooltip)
            for binding in self._listed_bindings()
        ]
        keys += [("^p", "Find any command by name"), ("^q", self.QUIT_HELP)]
        self.app.push_screen(MessageDialog(self.HEADING, self.help_text, keys))

    def run_dialogs(self, dialogs: Callable[[], Awaitable[object]]) -> None:
        """Run `dialogs`, which shows one dialog after another. An expected error is shown too."""

        async def guarded() -> None:
            try:
                await dialogs()
            except (GriplineError, OSError) as error:
                reason = describe_os_error(error) if isinstance(error, OSError) else str(error)
                self.app.push_screen(MessageDialog("That did not work", reason, alarming=True))

        # The application owns the worker, since this screen may close before the dialogs do.
        self.app.run_worker(guarded())

    def show_warnings(self, heading: str, warnings: list[str]) -> None:
        self.app.push_screen(MessageDialog(heading, "" if warnings else "None.", warnings=warnings))

    def toast(self, text: str, *, warning: bool = False) -> None:
        self.app.notify(
            printable(text),
            severity="warning" if warning else "information",
            timeout=5 if warning else 3,
            markup=False,
        )

    def _listed_bindings(self) -> list[Binding]:
        bindings = (b for b in type(self).BINDINGS if isinstance(b, Binding))
        return [b for b in bindings if b.tooltip and not self.lacks(b.action)]

    def _key_names(self, keys: str) -> str:
        return ", ".join(self.app.get_key_display(Binding(key, "")) for key in keys.split(","))
