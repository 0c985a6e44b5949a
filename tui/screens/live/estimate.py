"""The estimate from EMG, beside the measured force."""

from textual.content import Content

from acquisition.ipc import Greeting, View
from protocols.base.text import shortened
from tui.screens.live import subject
from tui.widgets.gauge import full_scale
from tui.widgets.text import MUTED, STRONG, WARNING, PlainText, lines, styled

_WORDS = {"training": "training…", "late": "lags", "failed": "stopped", "running": "no signal"}
_BESIDE_THE_BAR = 56


class EstimatePanel(PlainText):
    """Two bars on one scale. It takes no room until there is an estimate."""

    DEFAULT_CSS = """
    EstimatePanel { height: 2; padding: 0 1; display: none; text-wrap: nowrap; }
    """

    def __init__(self, greeting: Greeting) -> None:
        super().__init__()
        self._labels = dict(zip(greeting.sensors, shortened(greeting.sensors), strict=True))
        self._top, self._unit = 0.0, ""

    def follow(self, view: View, *, wanted: bool) -> None:
        estimate, shown = view.estimate, subject.feedback(view)
        self.display = wanted and estimate is not None and not (shown.hidden or view.reading)
        if not (self.display and estimate):
            return
        scale = 100 / view.levels.mvc_force if view.levels.mvc_force else 1.0
        measured, estimated = (
            None if force is None or view.state == "lost" else scale * force
            for force in (view.levels.force, estimate.force)
        )
        so_far = self._top if shown.unit == self._unit else 0.0
        self._top, self._unit = full_scale(measured, shown.unit, so_far), shown.unit
        fits = {"since training": estimate.fit, "held out": estimate.held_out_fit}
        # Once there is a fit since training, it is the one that tells how things stand.
        fit = next((f"fit {v:.0f} % {when}" for when, v in fits.items() if v is not None), "")
        notes = ["drives the bar"] if subject.bar_source(view) and estimated is not None else []
        if estimate.sensor:
            notes.append(f"best {self._labels[estimate.sensor]}")
        rows = [
            self._row("Measured", measured, "", "$accent", fit),
            self._row("From EMG", estimated, _WORDS[estimate.state], "$primary", ", ".join(notes)),
        ]
        self.show(lines(rows))

    def _row(self, name: str, value: float | None, absent: str, colour: str, note: str) -> Content:
        width = max(self.size.width - _BESIDE_THE_BAR, 8)
        filled = round(width * min(max((value or 0) / (self._top or 1), 0), 1))
        figure = f"{subject.Feedback(value, self._unit).figure} {self._unit}"
        return styled(
            (f"{name} ", MUTED),
            (("█" * filled).ljust(width), f"{colour} on $surface"),
            (f" {absent:>11}", WARNING) if value is None else (f" {figure:>11}", STRONG),
            (f"  {note}", MUTED),
        )
