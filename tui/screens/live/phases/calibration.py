"""A calibration to accept or make again: its readings, its residuals and its curve."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup, VerticalGroup
from textual.content import Content

from protocols.base.text import with_unit
from protocols.rigs.calibration import Calibration
from tui.screens.live.phases.base import PhaseView
from tui.widgets.plot import Plot
from tui.widgets.text import MUTED, STRONG, PlainText, hint, lines, styled


class CalibrationView(PhaseView, can_focus=True):
    DEFAULT_CSS = """
    CalibrationView #readings { width: 36; }
    CalibrationView #axes { text-align: center; }
    CalibrationView Plot { height: 11; }
    .-tall CalibrationView Plot { height: 18; }
    """
    SCOPED_CSS = False
    BINDINGS = [Binding("enter", "next", "Accept")]

    def compose(self) -> ComposeResult:
        calibration = self.phase.calibration
        assert calibration
        date = f"Calibrated on {calibration.made_at:%Y-%m-%d}. "
        worst = calibration.worst_residual_n
        yield PlainText(
            (date if self.phase.name == "reuse" else "", STRONG),
            "" if worst is None else f"A load left out is missed by at most {worst:.2g} N.",
        )
        unit = self.view.reading.unit if self.view.reading else ""
        axes = PlainText((f"force (N) against {with_unit('reading', unit)}", MUTED), id="axes")
        yield HorizontalGroup(
            PlainText(_readings(calibration, unit), id="readings"), VerticalGroup(Plot(), axes)
        )
        redo = "calibrate afresh" if self.phase.name == "reuse" else "retake a load"
        yield PlainText(hint(("enter", "use it"), ("r", redo)))

    def on_mount(self) -> None:
        calibration, plot = self.phase.calibration, self.query_one(Plot)
        assert calibration
        plot.draw_line(calibration.curve_v, calibration.curve_n)
        plot.draw_points(calibration.readings_v, calibration.loads_n)
        plot.set_ylimits(0, 1.1 * calibration.curve_n[-1])
        plot.set_xlimits(calibration.curve_v[0], 1.05 * calibration.top_v)
        self.focus()


def _readings(calibration: Calibration, unit: str) -> Content:
    rows = zip(calibration.loads_n, calibration.readings_v, calibration.residuals_n, strict=True)
    heading = f"reading, {unit}" if 0 < len(unit) <= 2 else "reading"
    table = [Content(), styled((f"load, N {heading:>11}  residual, N", MUTED))]
    for load, reading, residual in rows:
        miss = "–" if residual is None else f"{residual:+.2f}"
        table.append(styled(f"{load:7.1f}  {reading:z10.3f}  {miss:>11}"))
    return lines(table)
