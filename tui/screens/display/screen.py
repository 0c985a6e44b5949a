"""The display. It sends no command and gives no name, so it can never pass for the operator."""

import asyncio
import time

from textual.app import ComposeResult
from textual.screen import Screen

from acquisition.ipc import Client, Request, View
from protocols.base.errors import GriplineError
from protocols.protocol import RestStep, TrialsStep
from tui.screens.display.banner import Banner
from tui.screens.display.course import ComingTarget, Course
from tui.screens.live import subject
from tui.widgets.text import MUTED, STRONG, WARNING, PlainText

_FRAME_S = 1 / 40
_FIGURE_EVERY_S = 0.25
_FAREWELL_S = 3.0
_LONGEST_COAST_S = 0.1
_SHORTER = {"SQUEEZE HARD": "SQUEEZE", "SQUEEZE FAST": "FAST"}


class DisplayScreen(Screen[GriplineError | None]):
    """It is dismissed when the recording has ended, with the error if the recorder was lost."""

    DEFAULT_CSS = """
    DisplayScreen #task { height: 2; text-align: center; padding: 0 1; }
    DisplayScreen #foot { height: 1; text-align: center; }
    """

    def __init__(self, client: Client, *, bell: bool) -> None:
        super().__init__()
        self._client, self._greeting, self._bell = client, client.greeting, bell
        self._banner, self._course = Banner(), Course()
        self._instruction, self._foot = PlainText(id="task"), PlainText(id="foot")
        self._figure_at: tuple[int, int, str] | None = None
        self._in_trial: bool | None = None
        self._view: View | None = None
        self._arrived_at = 0.0
        self.over = False

    def compose(self) -> ComposeResult:
        yield from (self._banner, self._instruction, self._course, self._foot)

    def on_mount(self) -> None:
        self.run_worker(self._follow())
        # Frames have their own timer, so that a slow answer costs none.
        self.set_interval(_FRAME_S, self._draw)

    async def _follow(self) -> None:
        request = Request(smooth=True)
        while not (self._view and self._view.ending):
            due = time.monotonic() + _FRAME_S
            try:
                view = (await asyncio.to_thread(self._client.ask, request)).view
            except GriplineError as error:
                self.dismiss(error)
                return
            if not self._view or view.samples != self._view.samples:
                self._arrived_at = time.monotonic()
            self._view = view
            await asyncio.sleep(max(due - time.monotonic(), 0.002))
        await asyncio.sleep(_FAREWELL_S)
        self.dismiss(None)

    def _draw(self) -> None:
        if (view := self._view) is None:
            return
        # The target moves on for a moment, so that it is smooth between a source's blocks.
        coast_s = min(time.monotonic() - self._arrived_at, _LONGEST_COAST_S)
        greeting, phase, step = self._greeting, view.phase, self._step(view)
        over = self.over = view.state in ("sealing", "ended") or bool(
            greeting.protocol and not phase
        )
        name = phase.name if phase and view.state == "recording" else ""
        if over or view.state == "lost":
            self._banner.show("THANK YOU" if over else "RELAX", "")
        else:
            word = subject.cue_word(greeting, view)
            # A subject who sees the time limit of a hold to failure paces their effort by it.
            open_ended = isinstance(step, TrialsStep) and step.task == "hold_to_failure"
            seconds = "" if open_ended and name == "trial" else subject.seconds_left(greeting, view)
            self._banner.show(_SHORTER.get(word, word), seconds)
        self._banner.set_class(name == "trial", "go")
        self._banner.set_class(name == "countdown", "soon")
        self._ring(in_trial=name == "trial")
        self._show_instruction(view, over=over)
        shown = subject.feedback(view)
        if over or not (greeting.force and (isinstance(step, TrialsStep) or not greeting.protocol)):
            shown = subject.Feedback(None, "", hidden=True)
        self._course.show(shown, None if over else self._target(view, coast_s))
        moment = view.serial, int(view.samples / greeting.rate_hz / _FIGURE_EVERY_S), view.state
        if moment != self._figure_at:
            self._figure_at, source = moment, subject.bar_source(view)
            self._foot.show(
                (shown.figure, STRONG),
                (f" {shown.unit}" if shown.figure else "", MUTED),
                (f"  {source}" if source else "", MUTED if shown.figure else WARNING),
                ("  SIMULATED" if greeting.simulated else "", WARNING),
                ("  REPLAY" if greeting.source == "replay" else "", WARNING),
            )

    def _show_instruction(self, view: View, *, over: bool) -> None:
        """Forms are the operator's business, so only trials and rests are described."""
        step, phase = self._step(view), view.phase
        if over:
            self._instruction.show("The recording has ended.")
        elif view.state == "lost":
            self._instruction.show("The signal was lost. Please wait.")
        elif step and phase and phase.name not in ("review", "finish"):
            title = f"{phase.label or step.title}. "
            self._instruction.show((title, STRONG), step.do, (subject.conditions(step), STRONG))
        else:
            self._instruction.show(("Please wait for the operator." if phase else "", MUTED))

    def _step(self, view: View) -> TrialsStep | RestStep | None:
        step = self._greeting.protocol.steps[view.step] if self._greeting.protocol else None
        return step if isinstance(step, TrialsStep | RestStep) else None

    def _target(self, view: View, coast_s: float) -> ComingTarget | None:
        now_pct = subject.target_now(self._greeting, view)
        if now_pct is None or not (view.phase and view.phase.target):
            return None
        return ComingTarget(
            ahead=lambda ahead_s: subject.target_ahead(self._greeting, view, ahead_s + coast_s),
            now_pct=now_pct,
            highest_pct=max(view.phase.target.levels_pct),
            clock_s=view.samples / self._greeting.rate_hz + coast_s,
        )

    def _ring(self, *, in_trial: bool) -> None:
        if self._bell and self._in_trial not in (None, in_trial):
            self.app.bell()
        self._in_trial = in_trial
