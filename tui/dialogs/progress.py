"""Progress, while a task runs in a child process."""

from typing import Any, TypeVar

from textual.app import App, ComposeResult
from textual.binding import Binding
from textual.widgets import ProgressBar

from protocols.base.errors import GriplineError
from tui.dialogs.base import Dialog
from tui.tasks.parent import BackgroundTask, run_in_child
from tui.widgets.text import MUTED, PlainText, hint

Result = TypeVar("Result")


class ProgressDialog(Dialog[tuple[Result] | GriplineError]):
    DEFAULT_CSS = """
    ProgressDialog ProgressBar, ProgressDialog Bar { width: 1fr; }
    ProgressDialog #doing { height: 1; }
    """
    BINDINGS = [Binding("q", "close", show=False)]

    def __init__(self, heading: str, task: BackgroundTask[Result]) -> None:
        super().__init__(heading, hint(("q or esc", "cancel")))
        self._work = task
        self._bar = ProgressBar(total=1.0, show_eta=False)
        self._doing = PlainText(("Starting", MUTED), id="doing")

    def body(self) -> ComposeResult:
        yield self._doing
        yield self._bar

    def on_mount(self) -> None:
        # Closing the dialog cancels its workers, and that ends the child.
        self.run_worker(self._run_task())

    async def _run_task(self) -> None:
        try:
            self.answer((await run_in_child(self._work, self._advance),))
        except GriplineError as error:
            self.answer(error)

    def _advance(self, fraction: float, label: str) -> None:
        self._bar.update(progress=fraction)
        self._doing.show((label, MUTED))


async def run_with_progress(
    app: App[Any], heading: str, task: BackgroundTask[Result]
) -> Result | None:
    """The task's result, or None if it was cancelled."""
    outcome = await app.push_screen_wait(ProgressDialog(heading, task))
    if isinstance(outcome, GriplineError):
        raise outcome
    return outcome[0] if outcome else None
