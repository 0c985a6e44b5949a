"""The application. It only routes between screens, each of which is loaded when first needed."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from textual import events, on
from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.filter import LineFilter
from textual.screen import Screen

from tui.screens import routes
from tui.screens.archive.screen import ArchiveScreen
from tui.screens.base import BaseScreen
from tui.theme import THEME, DefaultStyleFilter
from tui.typeahead import Typeahead

if TYPE_CHECKING:
    from acquisition.ipc import Client


class GriplineApp(App[None]):
    """Given a `client`, it opens on that recorder. `exit_message` is printed after it exits."""

    TITLE = "gripline"
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]
    BINDINGS = [Binding("ctrl+q", "quit", "Quit", show=False, priority=True)]
    CSS = """
    * { scrollbar-size-vertical: 1; }
    Toast { width: 60; max-width: 80%; padding: 0 1; }
    """

    def __init__(self, archive: Path, client: "Client | None" = None) -> None:
        super().__init__()
        self.register_theme(THEME)
        self.theme = THEME.name
        # Animation is slow over SSH.
        self.animation_level = "none"
        self._first_filters = [DefaultStyleFilter()] if self.no_color else []
        self.exit_message = ""
        self.typeahead = Typeahead(self, super().on_event)
        self._archive, self._client = archive, client

    async def on_event(self, event: events.Event) -> None:
        if not self.typeahead.enqueue(event):
            await super().on_event(event)

    def on_mount(self) -> None:
        self.run_worker(self.typeahead.run())
        self.push_screen(ArchiveScreen(self._archive, rejoin=self._client is None))
        if self._client:
            self._show_live(routes.ShowLive(self._client))

    def action_help_quit(self) -> None:
        """Ctrl-C, which is also pressed to copy, so it closes nothing."""
        text = (
            "Press ctrl+q to leave gripline. A running recording goes on: `gripline stop` ends it."
        )
        self.notify(text, markup=False)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*self._first_filters, *super().get_line_filters()]

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        if isinstance(screen, BaseScreen):
            yield from screen.commands()
        yield SystemCommand("Theme", "Change the colours", self.action_change_theme)
        yield SystemCommand("Quit", "A running recording goes on", self.action_quit)

    @on(routes.ShowLive)
    def _show_live(self, route: routes.ShowLive) -> None:
        from tui.screens.live.monitor import MonitorScreen
        from tui.screens.live.screen import LiveScreen

        screen = LiveScreen if route.client.greeting.session else MonitorScreen
        self.push_screen(screen(route.client))

    @on(routes.ShowSession)
    def _show_session(self, route: routes.ShowSession) -> None:
        from tui.screens.session.screen import SessionScreen

        self.push_screen(SessionScreen(route.details))

    @on(routes.ShowResults)
    def _show_results(self, route: routes.ShowResults) -> None:
        from tui.screens.results.screen import ResultsScreen

        self.push_screen(ResultsScreen(route.analysis, route.metadata))

    @on(routes.ExitMessage)
    def _keep_exit_message(self, route: routes.ExitMessage) -> None:
        self.exit_message = route.text
