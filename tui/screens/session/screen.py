"""One stored session."""

from functools import partial

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll

from protocols.log import TrialRecord
from tui.dialogs.form import FormDialog
from tui.dialogs.message import MessageDialog
from tui.screens.base import BaseScreen
from tui.screens.results.analyzing import choose_and_analyze
from tui.screens.session import amending
from tui.screens.session.viewer import TrialViewer
from tui.screens.session_details import SessionDetails
from tui.widgets.bars import KeyFooter, TopBar, file_and_subject, titled
from tui.widgets.lanes import PAGE_BINDINGS
from tui.widgets.table import ScrollTable, TableColumn, TableRow
from tui.widgets.text import LabelledText

_MAX_LOG_ROWS = 150


class SessionScreen(BaseScreen):
    HEADING = "Session"
    HELP = (
        "The trials, and the traces of the one chosen with ↑ and ↓. A note or a correction is an "
        "amendment: it is logged in the file with its time, and never changes a sample."
    )
    DEFAULT_CSS = """
    SessionScreen ScrollTable { height: auto; max-height: 30%; }
    SessionScreen #details { width: 52; padding: 1 2; background: $surface; display: none; }
    SessionScreen.-wide #details { display: block; }
    """
    BINDINGS = [
        Binding("escape,q", "app.pop_screen", "Back", tooltip="Go back to the archive"),
        Binding("a", "analyze", "Analyze", tooltip="Analyze it, or see its results"),
        Binding("d", "details", "Details", tooltip="Read its details, notes and log"),
        Binding("plus,equals_sign", "zoom(2)", "Zoom", key_display="+ -", tooltip="Zoom in or out"),
        Binding("minus", "zoom(0.5)", show=False),
        Binding(
            "right",
            "pan(0.25)",
            "Later",
            show=False,
            key_display="← →",
            tooltip="Move along the traces",
        ),
        Binding("left", "pan(-0.25)", show=False),
        *PAGE_BINDINGS,
        Binding("n", "note", "Note", tooltip="Add a note"),
        Binding("e", "exclude", "Exclude", tooltip="Exclude this trial, or accept it again"),
        Binding("f", "answer", "Fix", tooltip="Correct a form's answer, or the visit"),
        Binding(
            "m", "moved", "Moved", show=False, tooltip="Log a move of the sensors, or take it back"
        ),
        Binding("c", "subject", "Correct code", show=False, tooltip="Correct the subject's code"),
        Binding("s", "swap", "Swap cables", show=False, tooltip="Correct for two swapped cables"),
        Binding("x", "export", "Export", show=False, tooltip="Write it in another format"),
    ]

    def __init__(self, details: SessionDetails) -> None:
        super().__init__()
        self._details = details
        self._bar, self._viewer = TopBar(), TrialViewer(details)
        self._side_panel = VerticalScroll(id="details", can_focus=False)
        self._trials = ScrollTable(
            TableColumn("#", 3, right=True),
            TableColumn("trial", 22),
            TableColumn("kind", 11),
            TableColumn("status", 8),
            TableColumn("length", 8, right=True),
            TableColumn("note"),
        )

    def compose(self) -> ComposeResult:
        yield self._bar
        yield Horizontal(Vertical(self._trials, self._viewer), self._side_panel)
        yield KeyFooter()

    def on_mount(self) -> None:
        kinds = [trial.kind for trial in self._details.metadata.trials]
        self._trials.cursor = kinds.index("grip") if "grip" in kinds else 0
        self._show(self._details)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        metadata = self._details.metadata
        available = {
            "exclude": bool(metadata.trials),
            "moved": len(metadata.trials) > 1,
            "swap": metadata.layout.count > 1,
        }
        return available.get(action, True)

    def action_analyze(self) -> None:
        self.run_dialogs(partial(choose_and_analyze, self.app, self._details.path))

    def action_export(self) -> None:
        from tui.screens.session.exporting import export

        self.run_dialogs(partial(export, self.app, self._details.path))

    def action_details(self) -> None:
        self.app.push_screen(MessageDialog(self._details.path.name, "", self._rows()))

    def action_zoom(self, factor: float) -> None:
        self._viewer.zoom(factor)

    def action_pan(self, screens: float) -> None:
        self._viewer.pan(screens)

    def action_page(self, by: int) -> None:
        self._viewer.turn_page(by)
        self._viewer.reload()

    def action_note(self) -> None:
        self._amend(amending.note_dialog(self._details))

    def action_exclude(self) -> None:
        self._amend(amending.trial_dialog(self._details, self._trial()))

    def action_subject(self) -> None:
        self._amend(amending.subject_dialog(self._details))

    def action_answer(self) -> None:
        def chosen(key: str | None) -> None:
            if key:
                self._amend(amending.answer_dialog(self._details, key))

        self.app.push_screen(amending.field_choice(self._details), chosen)

    def action_moved(self) -> None:
        self._amend(amending.move_dialog(self._details, self._trial()))

    def action_swap(self) -> None:
        self._amend(amending.swap_dialog(self._details))

    @on(ScrollTable.Moved)
    def _show_trial(self) -> None:
        if self._details.trials:
            self._viewer.show_trial(self._trial())

    def _trial(self) -> TrialRecord:
        return self._details.metadata.trials[self._trials.cursor]

    def _amend(self, dialog: FormDialog[amending.Amended]) -> None:
        def amended(outcome: amending.Amended | None) -> None:
            if outcome:
                details, done = outcome
                self._show(details)
                self.toast(f"Logged: {done.logged[-1].text}")
                if done.warnings:
                    self.show_warnings("It is logged, but", list(done.warnings))

        self.app.push_screen(dialog, amended)

    def _show(self, details: SessionDetails) -> None:
        self._details = details
        metadata = details.metadata
        self._bar.show(
            titled("Session", metadata.source.simulated),
            file_and_subject(details.path, metadata.subject),
        )
        rows = [TableRow(cells, flagged=cells[3] != "accepted") for cells in details.trials]
        self._trials.fill(rows, self._trials.cursor)
        self._side_panel.remove_children()
        self._side_panel.mount(LabelledText(self._rows()))

    def _rows(self) -> list[tuple[str, str]]:
        log = self._details.log
        if len(log) > _MAX_LOG_ROWS:
            log = [("…", "`gripline info` has the earlier entries."), *log[-_MAX_LOG_ROWS:]]
        return [*self._details.facts, ("", ""), *log]
