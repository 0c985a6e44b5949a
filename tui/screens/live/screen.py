"""The live screen. The recorder holds all the state, so rejoining it loses nothing."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical

from acquisition.ipc import Client, Command, Greeting, Response, View
from protocols.base.errors import GriplineError
from protocols.base.text import clock
from tui.dialogs.form import FormDialog
from tui.screens import routes
from tui.screens.base import BaseScreen
from tui.screens.live import operator_dialogs, status
from tui.screens.live.connection import RecorderConnection
from tui.screens.live.ending import locate, show_ending
from tui.screens.live.estimate import EstimatePanel
from tui.screens.live.guide import Guide
from tui.screens.live.operator_dialogs import Send
from tui.screens.live.phases.base import SendCommand
from tui.screens.live.traces import LiveTraces, view_bindings
from tui.typeahead import HOLDS_KEYS
from tui.widgets.bars import KeyFooter, TopBar
from tui.widgets.lanes import PAGE_BINDINGS
from tui.widgets.text import PlainText

_ASKS_BEFORE_REDO = ("trial", "rest", "ready", "countdown", "finish")
_STEERING = ("redo", "go_back", "pause", "skip", "locate")
_HELP_UNATTENDED = (
    "This recording runs by itself, apart from this screen. If the link drops or you quit, it "
    "records on; `gripline` rejoins it. No key discards anything."
)


class LiveScreen(BaseScreen):
    HEADING = "Recording"
    HELP = (
        "The recorder runs apart from this screen. If the link drops or you quit, it records on "
        "and waits after the current trial; `gripline` rejoins it. No key discards anything. "
        "You can go back to any step. "
        "In a field, the function keys stand in for the letters."
    )
    DEFAULT_CSS = """
    LiveScreen #steps { width: 30; height: 100%; padding: 1 2; background: $surface; }
    LiveScreen #steps { display: none; }
    LiveScreen.-wide.guided #steps { display: block; }
    LiveScreen #warnings { dock: bottom; height: 2; padding: 0 1; }
    LiveScreen.-tall #warnings { height: 4; padding: 1 2 0 2; }
    LiveScreen.traced Guide { max-height: 68%; }
    """
    BINDINGS = [
        Binding(
            "r,f5", "redo", "Redo", tooltip="Do the trial again. The first is kept, and marked"
        ),
        Binding("u,f9", "go_back", "Back", tooltip="Go back to a step, to correct or redo it"),
        Binding("p,f4", "pause", "Pause", tooltip="Start no further trial for now, or resume"),
        Binding("m,f2", "mark", "Mark", tooltip="Mark this moment"),
        Binding("M,shift+f2", "label", "Labelled mark", False, tooltip="Mark it, with a label"),
        Binding("n,f3", "note", "Note", tooltip="Write a note"),
        Binding("g,f6", "gain", "Gain", False, tooltip="Log a change of the amplifier's gain"),
        Binding("o,f12", "moved", "Moved", False, tooltip="Log that the sensors were moved"),
        Binding("s,f7", "skip", "Skip", tooltip="Skip this step, with a reason"),
        Binding("e,f10", "end", "End", tooltip="End the session, with everything kept"),
        Binding(
            "l", "locate", "Locate", show=False, tooltip="Find the motor point from the last grip"
        ),
        Binding(
            "t", "train", "Train", False, tooltip="Estimate force from EMG, by the grips so far"
        ),
        Binding("w,f8", "warnings", "Warnings", show=False, tooltip="Read every warning in full"),
        Binding("b", "bell", "Bell", show=False, tooltip="Turn the bell for go and stop off or on"),
        *view_bindings(show=False),
        *PAGE_BINDINGS,
    ]
    AUTO_FOCUS = ""

    def __init__(self, client: Client) -> None:
        self._client, self._greeting = client, client.greeting
        super().__init__(classes="guided" if self._greeting.protocol else None)
        self._view: View | None = None
        self._bell = self._greeting.attended
        self._typed_a_letter = self._holding = False
        self._bar, self._steps, self._warnings = (
            TopBar(),
            PlainText(id="steps"),
            PlainText(id="warnings"),
        )
        self._guide, self._traces = Guide(self._greeting), LiveTraces(self._greeting)
        self._estimate = EstimatePanel(self._greeting)
        self._recorder = RecorderConnection(client, self._traces.wanted, self._show)

    def compose(self) -> ComposeResult:
        yield self._bar
        yield Horizontal(
            self._steps, Vertical(self._guide, self._estimate, self._traces, self._warnings)
        )
        yield KeyFooter()

    def on_mount(self) -> None:
        if session := self._greeting.session:
            text = f"{session} is still being recorded. `gripline` rejoins it."
            self.post_message(routes.ExitMessage(text))
        self.run_worker(self._follow())

    def on_unmount(self) -> None:
        if not self._greeting.session:
            with suppress(GriplineError):
                self._client.send(Command(verb="stop"))
        self._client.close()

    def on_key(self, event: events.Key) -> None:
        self._typed_a_letter = event.is_printable

    def on_screen_suspend(self) -> None:
        """A dialog hides the cue, so no trial may start until it closes."""
        self._holding = self._greeting.attended
        if self._holding:
            self._tell(Command(verb="hold"))

    def on_screen_resume(self) -> None:
        if self._holding:
            self._holding = False
            self._tell(Command(verb="release"))

    @property
    def help_text(self) -> str:
        unattended = self._greeting.session and not self._greeting.attended
        return _HELP_UNATTENDED if unattended else self.HELP

    def lacks(self, action: str) -> bool:
        if action == "gain":
            return self._greeting.source == "replay"
        return action in _STEERING and not self._greeting.attended

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        view, greeting = self._view, self._greeting
        phase = view.phase if view else None
        between_trials = phase and phase.name in ("review", "ready", "rest")
        available = {
            "redo": bool(phase and phase.can_redo),
            "pause": phase is not None,
            "skip": bool(phase and phase.name != "finish"),
            "go_back": bool(phase and phase.name != "trial"),
            "gain": bool(view and view.levels.gains),
            "train": bool(view and view.grips and greeting.force),
            "locate": bool(view and view.grips and between_trials),
            **dict.fromkeys(
                ("mark", "label", "note", "moved", "end"), bool(view and greeting.session)
            ),
        }
        return available.get(action, True) and not self.lacks(action)

    def action_redo(self) -> None:
        """The letter may be part of a word, so it asks first, except on a verdict."""
        view = self._view
        assert view
        if self._typed_a_letter and view.phase and view.phase.name in _ASKS_BEFORE_REDO:
            self.app.push_screen(operator_dialogs.redo_dialog(self._recorder.send, view))
        else:
            self._send(Command(verb="redo", serial=view.serial))

    def action_go_back(self) -> None:
        def go(step_id: str | None) -> None:
            if step_id:
                self._send(Command(verb="back", text=step_id))

        assert self._view
        self.app.push_screen(operator_dialogs.back_dialog(self._greeting, self._view), go)

    def action_pause(self) -> None:
        assert self._view
        self._send(Command(verb="resume" if self._view.paused else "pause"))

    def action_mark(self) -> None:
        assert self._view
        self._send(Command(verb="mark"))
        self.toast(f"Marked at {clock(self._view.samples / self._greeting.rate_hz)}.")

    def action_label(self) -> None:
        self._open(operator_dialogs.mark_dialog)

    def action_moved(self) -> None:
        self._open(operator_dialogs.moved_dialog)

    def action_note(self) -> None:
        self.app.push_screen(operator_dialogs.note_dialog(self._recorder.send))

    def action_gain(self) -> None:
        self._open(operator_dialogs.gain_dialog)

    def action_skip(self) -> None:
        self._open(operator_dialogs.skip_dialog)

    def action_end(self) -> None:
        self._open(operator_dialogs.end_dialog)

    def action_locate(self) -> None:
        self.run_dialogs(partial(locate, self, self._greeting))

    def action_train(self) -> None:
        self._send(Command(verb="train"))

    def action_warnings(self) -> None:
        texts = status.warnings(self._greeting, self._view) if self._view else []
        self.show_warnings("Warnings", texts)

    def action_bell(self) -> None:
        self._bell = not self._bell
        self.toast(f"The bell is {'on' if self._bell else 'off'}.")

    def action_page(self, by: int) -> None:
        self._traces.turn_page(by)
        self._traces.redraw()

    async def action_traces(self, action: str) -> None:
        await self._traces.run_action(action)

    @on(SendCommand)
    def _forward(self, message: SendCommand) -> None:
        (self._tell if message.command.verb == "draft" else self._send)(message.command)

    def _open(self, dialog: Callable[[Send, Greeting, View], FormDialog[View]]) -> None:
        assert self._view
        self.app.push_screen(dialog(self._recorder.send, self._greeting, self._view))

    def _tell(self, command: Command) -> None:
        """Send what the operator did not ask for. No key waits for it, and no refusal is shown."""

        async def tell() -> None:
            with suppress(GriplineError):
                await self._recorder.send(command)

        self.run_worker(tell())

    def _send(self, command: Command) -> None:
        async def send() -> None:
            try:
                await self._recorder.send(command)
            except GriplineError as error:
                self.toast(str(error), warning=True)

        self.run_worker(send(), group=HOLDS_KEYS)

    async def _follow(self) -> None:
        try:
            outcome: View | GriplineError = await self._recorder.follow()
        except GriplineError as error:
            outcome = error
        self.run_dialogs(partial(show_ending, self, self._greeting, outcome))

    def _show(self, response: Response) -> None:
        view = response.view
        before, self._view, greeting = self._view, view, self._greeting
        name = greeting.session.name if greeting.session else ""
        self._bar.show(status.state_line(greeting, view), view.subject or name)
        self._guide.show(view)
        protocol = greeting.protocol
        live = protocol is None or protocol.sensors_on(view.step)
        self._traces.display = live and not (view.phase and view.phase.calibration)
        self.set_class(self._traces.display, "traced")
        self._traces.show(response)
        self._estimate.follow(view, wanted=self._traces.display)
        texts = status.warnings(greeting, view)
        self._warnings.display = live or bool(texts)
        self._warnings.show(status.warning_lines(texts, *self._warnings.size))
        if protocol and self._steps.display:
            self._steps.show(status.step_list(greeting, view, *self._steps.size))
        if not before or before.serial != view.serial:
            self.refresh_bindings()
            if self._bell and before and _in_trial(before) != _in_trial(view):
                self.app.bell()


def _in_trial(view: View) -> bool:
    return view.phase is not None and view.phase.name == "trial"
