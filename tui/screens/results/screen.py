"""An analysis: the verdicts, estimated against measured force, and the belief in each sensor."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll

from processing.results.summary import Analysis
from store.metadata import Metadata
from tui.dialogs.message import MessageDialog
from tui.screens import routes
from tui.screens.base import BaseScreen
from tui.screens.results import panels
from tui.screens.results.estimate import EstimatePlot
from tui.widgets.bars import KeyFooter, TopBar, file_and_subject, titled
from tui.widgets.text import (
    MUTED,
    WARNING,
    LabelledText,
    PlainText,
    lines,
    shown_path,
    styled,
    to_width,
)


class ResultsScreen(BaseScreen):
    HEADING = "Results"
    HELP = (
        "Every score is held out: the force is estimated from EMG alone, on samples that the model "
        "never saw. A fit of 100 % is exact, and 0 % is no better than the mean. Belief is the "
        "share of the evidence that points to one sensor and to no other. It is not a probability. "
        "↑ and ↓ scroll the verdicts. The HTML report has the rest; "
        "`gripline report` prints it as text."
    )
    DEFAULT_CSS = """
    ResultsScreen #verdicts { padding: 0 1; max-height: 45%; height: auto; }
    ResultsScreen #middle { height: 1fr; padding: 1 1 0 1; }
    ResultsScreen #trial, ResultsScreen #report { height: 1; text-wrap: nowrap; }
    ResultsScreen #key { height: 1; text-wrap: nowrap; }
    ResultsScreen #report { padding: 0 1; }
    ResultsScreen #side { width: 28; margin-left: 1; }
    ResultsScreen #beliefs { height: 1fr; }
    ResultsScreen #map, ResultsScreen #scores, ResultsScreen #notes { display: none; }
    ResultsScreen.-wide #side { width: 50; margin-left: 3; }
    ResultsScreen.-wide.-tall #map, ResultsScreen.-wide.-tall #scores { display: block; }
    ResultsScreen #map, ResultsScreen #scores { margin-bottom: 1; max-height: 14; }
    ResultsScreen.-tall #verdicts { padding: 1 2 0 2; }
    ResultsScreen.-tall #notes { display: block; max-height: 7; padding: 1 2; }
    """
    BINDINGS = [
        Binding("escape,q", "app.pop_screen", "Back", tooltip="Go back"),
        Binding(
            "right",
            "move(1)",
            "Move",
            key_display="← →",
            tooltip="Move along the trial, and on to the next",
            priority=True,
        ),
        Binding("left", "move(-1)", show=False, priority=True),
        Binding("plus,equals_sign", "zoom(2)", "Zoom", key_display="+ -", tooltip="Zoom in or out"),
        Binding("minus", "zoom(0.5)", show=False),
        Binding(
            "right_square_bracket",
            "turn(1)",
            "Trial",
            key_display="[ ]",
            tooltip="Show the trial before, or the next",
        ),
        Binding("left_square_bracket", "turn(-1)", show=False),
        Binding("v", "view", "View", tooltip="Draw the two forces apart, or over each other"),
        Binding("s", "scores", "Scores", tooltip="Read every trial's scores"),
        Binding(
            "w",
            "warnings",
            "Warnings",
            show=False,
            tooltip="Read the warnings, departures and advice",
        ),
    ]
    AUTO_FOCUS = "#verdicts"

    def __init__(self, analysis: Analysis, metadata: Metadata) -> None:
        super().__init__()
        self._analysis, self._summary, self._metadata = analysis, analysis.summary, metadata
        self._place = 0
        self._plot, self._legend = EstimatePlot(self._summary.trials[0]), PlainText(id="key")
        self._trial, self._beliefs = PlainText(id="trial"), PlainText(id="beliefs")
        self._report = PlainText(id="report")
        advice = self._summary.motor_point.advice if self._summary.motor_point else ""
        self._notes = [*self._summary.warnings, *self._summary.departures, *filter(None, [advice])]

    def compose(self) -> ComposeResult:
        summary, point, layout = self._summary, self._summary.motor_point, self._metadata.layout
        title = titled(f"Results, {self._analysis.recipe}", summary.simulated)
        yield TopBar(title, file_and_subject(self._analysis.session, summary.subject))
        yield VerticalScroll(LabelledText(panels.verdict_rows(summary)), id="verdicts")
        with Horizontal(id="middle"):
            yield Vertical(self._trial, self._plot, self._legend)
            with Vertical(id="side") as side:
                yield PlainText(panels.score_table(summary), id="scores")
                if point and not layout.is_line:
                    sensors = self._metadata.names("emg")
                    yield PlainText(panels.belief_map(point, layout, sensors), id="map")
                yield self._beliefs
            side.display = point is not None
        if self._notes:
            yield PlainText(
                lines(styled(("! ", WARNING), note) for note in self._notes), id="notes"
            )
        yield self._report
        yield KeyFooter()

    def on_mount(self) -> None:
        self._plot.apart = self.app.no_color
        self.post_message(routes.ExitMessage(f"The report is at {self._analysis.report}"))

    def on_resize(self) -> None:
        self.call_after_refresh(self._fit_to_size)

    def action_turn(self, by: int, *, from_end: bool = False) -> None:
        self._place = (self._place + by) % len(self._summary.trials)
        self._plot.show(self._summary.trials[self._place], from_end=from_end)
        self._show_plot()

    def action_move(self, by: int) -> None:
        if self._plot.pan(by / 2):
            self._show_plot()
        else:
            self.action_turn(by, from_end=by < 0)

    def action_zoom(self, factor: float) -> None:
        self._plot.zoom(factor)
        self._show_plot()

    def action_view(self) -> None:
        self._plot.apart = not self._plot.apart
        self._show_plot()

    def action_scores(self) -> None:
        summary = self._summary
        table = panels.score_table(summary, label_width=36)
        rows = [table, styled(), styled((summary.scheme, MUTED))]
        if summary.paper:
            rows.append(styled(f"The paper's score, not held out: {summary.paper.fit:.1f} %."))
        self.app.push_screen(MessageDialog("Scores", lines(rows)))

    def action_warnings(self) -> None:
        self.show_warnings("Warnings, departures and advice", self._notes)

    def _show_plot(self) -> None:
        plot, count = self._plot, len(self._summary.trials)
        plot.redraw()
        heading = panels.trial_heading(plot.trial, self._place, count)
        self._trial.show(heading)
        legend = panels.plot_legend(self._summary.force_unit, apart=plot.apart)
        self._legend.show(legend, panels.window_note(plot.window_s, plot.whole_s))

    def _fit_to_size(self) -> None:
        self._show_plot()
        if point := self._summary.motor_point:
            self._beliefs.show(panels.belief_bars(point, self._summary.mark, *self._beliefs.size))
        notes = f"! {len(self._notes)} to read (w)  " if self._notes else ""
        room = self._report.size.width - len(notes) - len("Report ")
        path = to_width(shown_path(self._analysis.report), room, keep="end")
        self._report.show((notes, WARNING), ("Report ", MUTED), path)
