"""The live screen when nothing is recorded."""

from textual.binding import Binding

from acquisition.ipc import Command
from tui.screens.live.screen import LiveScreen
from tui.screens.live.traces import view_bindings
from tui.widgets.lanes import PAGE_BINDINGS


class MonitorScreen(LiveScreen):
    HEADING = "Monitor"
    HELP = (
        "The signals and their warnings. Nothing is recorded. The figure beside each sensor is its "
        "noise: the RMS while the hand rests, without mains hum. In the spectrum, hum is a thin "
        "peak at 50 or 60 Hz, and a moving cable raises the left edge."
    )
    DEFAULT_CSS = "MonitorScreen.-short Guide { display: none; }"
    BINDINGS = [
        *view_bindings(show=True),
        *PAGE_BINDINGS,
        Binding("g,f6", "gain", "Gain", tooltip="Say that the amplifier's gain was changed"),
        Binding("w,f8", "warnings", "Warnings", tooltip="Read every warning in full"),
        Binding("q,escape", "leave", "Back", tooltip="Close the monitor"),
    ]
    QUIT_HELP = "Quit"

    def action_leave(self) -> None:
        self._send(Command(verb="stop"))
