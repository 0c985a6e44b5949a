"""The part of the screen that tells the operator what to do, and takes their answers."""

from importlib import import_module

from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup, VerticalScroll

from acquisition.ipc import Greeting, View
from protocols.runner.phases import PhaseName
from tui.screens.live import subject
from tui.screens.live.phases.base import PhaseView
from tui.screens.live.phases.cue import CueView
from tui.screens.live.status import step_heading
from tui.widgets.array_map import layout_diagram
from tui.widgets.text import MUTED, STRONG, WARNING, PlainText

# The module in `phases`, and the widget in it, for each phase. Any other shows the cue.
_WIDGETS: dict[PhaseName, tuple[str, str]] = {
    "questions": ("lists", "Questions"),
    "checklist": ("lists", "Checklist"),
    "blocked": ("lists", "Blocked"),
    "fields": ("forms", "FieldsForm"),
    "load": ("reading", "LoadForm"),
    "sites": ("forms", "SitesForm"),
    "mark": ("forms", "MarkForm"),
    "reuse": ("calibration", "CalibrationView"),
    "curve": ("calibration", "CalibrationView"),
    "review": ("review", "TrialReview"),
    "retake": ("options", "Retake"),
    "finish": ("options", "Finish"),
}
_WITHOUT_WHY = ("countdown", "trial", "rest", "review", "curve", "reuse", "retake", "finish")
_AT_THE_END = "Once the session is sealed, no trial can be redone. The recording is still running."
_WITHOUT_DIAGRAM = ("questions", "blocked", "finish")


class Guide(VerticalScroll, can_focus=False):
    DEFAULT_CSS = """
    Guide { height: auto; max-height: 100%; padding: 0 1; }
    Guide #heading { height: 1; }
    Guide #work { margin-top: 1; }
    Guide #phase { width: 1fr; }
    Guide #diagram { width: auto; padding-left: 2; }
    .-short Guide.timed #why { display: none; }
    .-short Guide.ready #work { margin-top: 0; }
    .-short Guide.live .keys { margin-top: 0; }
    .-tall Guide { padding: 1 2; }
    """
    SCOPED_CSS = False

    def __init__(self, greeting: Greeting) -> None:
        super().__init__()
        self._greeting = greeting
        self._heading, self._do, self._why = (
            PlainText(id="heading"),
            PlainText(),
            PlainText(id="why"),
        )
        self._diagram, self._slot = PlainText(id="diagram"), VerticalGroup(id="phase")
        self._current: PhaseView | None = None

    def compose(self) -> ComposeResult:
        if self._greeting.protocol:
            yield from (self._heading, self._do, self._why)
        yield HorizontalGroup(self._slot, self._diagram, id="work")

    def show(self, view: View) -> None:
        if self._greeting.protocol and not view.phase:
            return
        current, wanted = self._current, _widget_for(view)
        same_phase = current and current.view.serial == view.serial
        if current and type(current) is wanted and (same_phase or wanted is CueView):
            current.show(view)
        else:
            self._current = wanted(self._greeting, view)
            # A key that went to the old widget as it was being removed would be lost.
            self.screen.set_focus(None)
            with self.app.batch_update():
                self._slot.remove_children()
                self._slot.mount(self._current)
            self.scroll_home(animate=False)
        self._show_step(view)

    def _show_step(self, view: View) -> None:
        protocol, phase = self._greeting.protocol, view.phase
        if not (protocol and phase and self._current):
            return
        step = protocol.steps[view.step]
        self._heading.show(step_heading(self._greeting, view, self._heading.size.width))
        stated = (subject.conditions(step), STRONG)
        if phase.name == "finish":
            self._do.show(_AT_THE_END)
        elif phase.message and phase.name == "sites":
            self._do.show((phase.message, WARNING))
        elif phase.message and isinstance(self._current, CueView):
            self._do.show((f"{phase.message} ", WARNING), step.do, stated)
        else:
            self._do.show(step.do, stated)
        self._why.show(("" if phase.name == "finish" else step.why, MUTED))
        self.set_class(phase.name in _WITHOUT_WHY, "timed")
        self.set_class(phase.name == "ready", "ready")
        self.set_class(protocol.sensors_on(view.step), "live")
        self._diagram.display = step.diagram and phase.name not in _WITHOUT_DIAGRAM
        if self._diagram.display:
            sensors, marked = self._greeting.sensors, self._current.marked
            sensor = sensors.index(marked) if marked in sensors else None
            self._diagram.show(layout_diagram(self._greeting.layout, sensor))


def _widget_for(view: View) -> type[PhaseView]:
    if not view.phase or view.phase.name not in _WIDGETS:
        return CueView
    module, name = _WIDGETS[view.phase.name]
    widget: type[PhaseView] = getattr(import_module(f"tui.screens.live.phases.{module}"), name)
    return widget
