"""The application behind `gripline display`. Its only keys are those that close it."""

from textual.app import App
from textual.binding import Binding

from acquisition.ipc import Client
from protocols.base.errors import GriplineError
from tui.screens.display.screen import DisplayScreen
from tui.theme import THEME


class DisplayApp(App[GriplineError | None]):
    """It returns the error that ended it, if one did."""

    TITLE = "gripline display"
    ENABLE_COMMAND_PALETTE = ALLOW_SELECT = False
    BINDINGS = [Binding("ctrl+q,ctrl+c", "quit", show=False, priority=True)]

    def __init__(self, client: Client, *, bell: bool = False) -> None:
        super().__init__()
        self.register_theme(THEME)
        self.theme = THEME.name
        self._display_screen = DisplayScreen(client, bell=bell)

    @property
    def saw_the_end(self) -> bool:
        return self._display_screen.over

    def on_mount(self) -> None:
        self.push_screen(self._display_screen, self.exit)
