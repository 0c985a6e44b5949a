"""What the subject watches: the cue word, the seconds left, the force and its target."""

import math

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup
from textual.widgets import Digits

from acquisition.ipc import Greeting, View
from protocols.base.text import quantity
from tui.screens.live.phases.base import PhaseView
from tui.widgets.gauge import Gauge
from tui.widgets.text import MUTED, WARNING, PlainText, hint

_FIGURES_EVERY_S = 0.25
_WORDS = {"rest": "RELAX", "calibration": "HOLD STILL", "mvc": "SQUEEZE HARD"}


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

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        phase = self.view.phase
        waits = bool(self.greeting.attended and phase and phase.name in ("ready", "rest"))
        return waits if action == "next" else True

    def show(self, view: View) -> None:
        super().show(view)
        self._show_phase()
        levels = view.levels
        if levels.force is None:
            return
        self._gauge.show(levels.force, levels.force_unit, levels.mvc_force, self._target_pct())
        moment = view.serial, int(view.samples / self.greeting.rate_hz / _FIGURES_EVERY_S)
        if moment != self._figures_at:
            self._figures_at, mvc = moment, levels.mvc_force
            figure = f"{max(100 * levels.force / mvc, 0):.0f}" if mvc else _short(levels.force)
            _set(self._force, figure)
            self._unit.show(("% MVC" if mvc else levels.force_unit, MUTED))

    def _show_phase(self) -> None:
        phase = self.view.phase
        if phase is None:
            self._word.show("RECORDING" if self.greeting.session else "MONITOR")
            return
        kind = phase.trial.kind if phase.trial else ""
        words = {
            "ready": "PAUSED" if self.view.paused else "READY",
            "countdown": "GET READY",
            "rest": "REST",
        }
        self._word.show(words.get(phase.name) or _WORDS.get(kind, "GO"))
        self._word.set_class(phase.name == "trial", "go")
        self._word.set_class(phase.name == "countdown", "soon")
        samples_left = (phase.stop or 0) - self.view.samples
        left_s = math.ceil(samples_left / self.greeting.rate_hz)
        _set(self._seconds, str(left_s) if phase.stop else "")
        if self.check_action("next", ()):
            no_mvc = phase.target and not self.view.levels.mvc_force
            start = hint(("enter", "start now" if phase.stop else "start"))
            self._advice.show(start, ("\n! No MVC, so no target" if no_mvc else "", WARNING))
        else:
            self._advice.show(("Hand at rest: zeroing" if phase.name == "countdown" else "", MUTED))

    def _target_pct(self) -> float | None:
        phase = self.view.phase
        if not (phase and phase.target and phase.name in ("countdown", "trial")):
            return None
        elapsed_s = (self.view.samples - phase.start) / self.greeting.rate_hz
        moment_s = elapsed_s if phase.name == "trial" else 0.0
        return float(np.interp(moment_s, phase.target.times_s, phase.target.levels_pct))


def _set(digits: Digits, value: str) -> None:
    if digits.value != value:
        digits.update(value)


def _short(force: float) -> str:
    return f"{force:z.2f}" if abs(force) < 10 else quantity(force)[:5]
