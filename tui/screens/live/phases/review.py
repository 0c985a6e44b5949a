"""The verdict on the trial that has just ended."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup, VerticalGroup

from protocols.base.text import quantity, shortened
from protocols.log import TrialCheck
from tui.screens.live.phases.base import PhaseView
from tui.widgets.array_map import value_map
from tui.widgets.text import GOOD, MUTED, WARNING, PlainText, hint

_PROBLEMS_SHOWN = 3


class TrialReview(PhaseView, can_focus=True):
    DEFAULT_CSS = """
    TrialReview #verdict { width: 1fr; }
    TrialReview #map { width: auto; padding-left: 2; }
    TrialReview .keys { margin-top: 1; }
    """
    BINDINGS = [Binding("enter", "next", "Accept", show=False)]

    def compose(self) -> ComposeResult:
        trial = self.phase.trial
        assert trial
        check = trial.check or TrialCheck()
        with HorizontalGroup():
            with VerticalGroup(id="verdict"):
                yield PlainText(
                    ("! Consider a redo", WARNING) if check.problems else ("✓ Good trial", GOOD)
                )
                yield PlainText((self._peaks(check, trial.kind), MUTED))
                if (tracking := self.view.tracking) and tracking.trial == trial.number:
                    yield PlainText(
                        f"Mean error {tracking.error_pct:.1f} % MVC. "
                        f"On target for {tracking.on_target_pct:.0f} % of the time."
                    )
                yield from (PlainText(self._shortened(p)) for p in check.problems[:_PROBLEMS_SHOWN])
                if (more := len(check.problems) - _PROBLEMS_SHOWN) > 0:
                    yield PlainText((f"and {more} more, which are in the log", MUTED))
            if trial.kind == "placement" and len(check.peak_emg) > 1:
                legend = "activity against the loudest"
                yield PlainText(value_map(self.greeting.layout, check.peak_emg, legend), id="map")
        keys = [("enter", "accept"), ("r", "redo; this one is kept")]
        if trial.kind == "grip" and len(self.greeting.sensors) > 1 and self.greeting.force:
            keys.append(("l", "locate the motor point"))
        yield PlainText(hint(*keys), classes="keys")

    def on_mount(self) -> None:
        self.focus()

    def _peaks(self, check: TrialCheck, kind: str) -> str:
        levels, parts = self.view.levels, []
        if check.peak_force is not None and kind != "rest":
            share = _share_of_mvc(check.peak_force, levels.mvc_force)
            parts.append(f"force {quantity(check.peak_force, levels.force_unit)}{share}")
        if check.peak_emg:
            loudest = check.peak_emg.index(max(check.peak_emg))
            peak, mvc = check.peak_emg[loudest], levels.mvc_emg[loudest] if levels.mvc_emg else 0
            share = _share_of_mvc(peak, mvc)
            name = shortened(self.greeting.sensors)[loudest]
            parts.append(f"{name} {quantity(peak, self.greeting.emg_unit)} RMS{share}")
        return "Peak " + ", ".join(parts) if parts else ""

    def _shortened(self, problem: str) -> str:
        sensors = self.greeting.sensors
        for name, short in zip(sensors, shortened(sensors), strict=True):
            problem = problem.replace(name, short)
        return problem


def _share_of_mvc(value: float, mvc: float | None) -> str:
    return f" ({100 * value / mvc:.0f} % MVC)" if mvc else ""
