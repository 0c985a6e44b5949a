"""What the subject watches: the cue word, the seconds left, the force and its target."""

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup
from textual.widgets import Digits

from acquisition.ipc import Greeting, View
from tui.screens.live import subject
from tui.screens.live.phases.base import PhaseView
from tui.screens.live.phases.reading import settling
from tui.widgets.gauge import Gauge
from tui.widgets.text import MUTED, WARNING, PlainText, hint

_FIGURES_EVERY_S = 0.25
_KEY_REPEAT_S = 0.25


class CueView(PhaseView, can_focus=True):
    """It stays through ready, countdown, trial and rest. With no protocol it shows force alone."""

    DEFAULT_CSS = """
    CueView #word {
        width: 22; height: 3; content-align: center middle; text-style: bold;
        background: $panel; margin-right: 2;
    }
    CueView #word.go { background: $success; color: $background; }
    CueView #word.soon { background: $warning; color: $background; }
    CueView Digits { width: 10; }
    CueView #force { width: 16; text-align: right; color: $accent; }
    CueView #advice { width: 1fr; height: 3; content-align: left middle; }
    CueView #unit { width: 7; height: 3; content-align: left bottom; padding-left: 1; }
    """
    BINDINGS = [Binding("enter", "next", "Start")]

    def __init__(self, greeting: Greeting, view: View) -> None:
        super().__init__(greeting, view)
        self._word, self._advice = PlainText(id="word"), PlainText(id="advice")
        self._unit = PlainText(id="unit")
        self._seconds, self._force = Digits(), Digits(id="force")
        self._gauge = Gauge()
        self._fresh_from = events.Event().time
        """From when an Enter is a new press, by the clock that dates each key as it arrives."""
        self._figures_at: tuple[int, int] | None = None

    def compose(self) -> ComposeResult:
        with HorizontalGroup():
            yield from (self._word, self._seconds, self._advice)
            if self.greeting.force:
                yield from (self._force, self._unit)
        if self.greeting.force:
            yield self._gauge

    def on_mount(self) -> None:
        self.focus()
        self.show(self.view)

    def on_key(self, event: events.Key) -> None:
        """An Enter that was typed before the rest was shown, or is held down, must not end it.

        The recorder guards against a second press too, but sees keys late if this screen lags.
        """
        if event.key != "enter":
            return
        if self.view.phase and self.view.phase.name == "rest" and event.time < self._fresh_from:
            event.stop()
        self._fresh_from = max(self._fresh_from, event.time + _KEY_REPEAT_S)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        phase = self.view.phase
        waits = bool(self.greeting.attended and phase and phase.enter)
        return waits if action == "next" else True

    def show(self, view: View) -> None:
        super().show(view)
        self._show_phase()
        shown = subject.feedback(view)
        self._gauge.show(shown.value, shown.unit, subject.target_now(self.greeting, view))
        moment = view.serial, int(view.samples / self.greeting.rate_hz / _FIGURES_EVERY_S)
        if moment != self._figures_at:
            self._figures_at = moment
            _set(self._force, shown.figure)
            self._unit.show(("hidden" if shown.hidden else shown.unit, MUTED))

    def _show_phase(self) -> None:
        phase = self.view.phase
        self._word.show(subject.cue_word(self.greeting, self.view))
        if phase is None:
            return
        self._word.set_class(phase.name == "trial", "go")
        self._word.set_class(phase.name == "countdown", "soon")
        _set(self._seconds, subject.seconds_left(self.greeting, self.view))
        if self.check_action("next", ()):
            no_mvc = phase.target and not self.view.levels.mvc_force
            start = hint(("enter", phase.enter))
            self._advice.show(start, ("\n! No MVC, so no target" if no_mvc else "", WARNING))
        elif self.view.reading:
            self._advice.show(settling(self.view.reading))
        else:
            self._advice.show(("Hand at rest: zeroing" if phase.name == "countdown" else "", MUTED))


def _set(digits: Digits, value: str) -> None:
    if digits.value != value:
        digits.update(value)
