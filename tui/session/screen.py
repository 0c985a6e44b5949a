"""One stored session."""

from functools import partial
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll

from protocols.log import TrialRecord
from tui.dialogs.ask import Ask
from tui.dialogs.notice import Notice
from tui.page import Page
from tui.results.flow import choose_and_analyse
from tui.session import amending
from tui.session.stored import Stored
from tui.session.viewer import Viewer
from tui.widgets.bars import Keys, TopBar, titled
from tui.widgets.rows import Column, Row, Rows
from tui.widgets.words import DOUBTFUL, Pairs, styled

_MOST_LOG_ROWS = 150


class SessionScreen(Page):
    HEADING = "Session"
    HELP = (
        "The trials, and the traces of the one chosen. A note or a correction is an amendment: "
        "it is logged in the file with its time, and never changes a sample."
    )
    DEFAULT_CSS = """
    SessionScreen Rows { height: auto; max-height: 30%; }
    SessionScreen #details { width: 52; padding: 1 2; background: $surface; display: none; }
    SessionScreen.-wide #details { display: block; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,q", "app.pop_screen", "Back", tooltip="Go back to the archive"),
        Binding("a", "analyse", "Analyse", tooltip="Analyse it, or see its results"),
        Binding("d", "details", "Details", tooltip="Read its details, notes and log"),
        Binding("plus,equals_sign", "zoom(2)", "Zoom", key_display="+ -", tooltip="Zoom in or out"),
        Binding("minus", "zoom(0.5)", show=False),
        Binding("right", "pan(0.25)", "Later", show=False, tooltip="Move along the traces"),
        Binding("left", "pan(-0.25)", show=False),
        Binding(
            "right_square_bracket",
            "page(1)",
            "Next sensors",
            show=False,
            tooltip="Show the next sensors",
        ),
        Binding("left_square_bracket", "page(-1)", show=False),
        Binding("n", "note", "Note", tooltip="Add a note"),
        Binding("e", "exclude", "Exclude", tooltip="Exclude this trial, or accept it again"),
        Binding("c", "subject", "Correct code", show=False, tooltip="Correct the subject's code"),
        Binding("s", "swap", "Swap cables", show=False, tooltip="Correct for two swapped cables"),
        Binding("x", "export", "Export", tooltip="Write it in another format"),
    ]

    def __init__(self, stored: Stored) -> None:
        super().__init__()
        self._stored = stored
        self._bar, self._viewer = TopBar(), Viewer(stored)
        self._details = VerticalScroll(id="details", can_focus=False)
        self._trials = Rows(
            Column("#", 3, right=True),
            Column("trial", 22),
            Column("kind", 11),
            Column("status", 8),
            Column("length", 8, right=True),
            Column("note"),
        )

    def compose(self) -> ComposeResult:
        yield self._bar
        yield Horizontal(Vertical(self._trials, self._viewer), self._details)
        yield Keys()

    def on_mount(self) -> None:
        kinds = [trial.kind for trial in self._stored.metadata.trials]
        self._trials.cursor = kinds.index("grip") if "grip" in kinds else 0
        self._show(self._stored)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        metadata = self._stored.metadata
        return {"exclude": bool(metadata.trials), "swap": metadata.layout.count > 1}.get(
            action, True
        )

    def action_analyse(self) -> None:
        self.begin(partial(choose_and_analyse, self.app, self._stored.path))

    def action_export(self) -> None:
        from tui.session.exporting import export

        self.begin(partial(export, self.app, self._stored.path))

    def action_details(self) -> None:
        self.app.push_screen(Notice(self._stored.path.name, "", self._rows()))

    def action_zoom(self, factor: float) -> None:
        self._viewer.zoom(factor)

    def action_pan(self, screens: float) -> None:
        self._viewer.pan(screens)

    def action_page(self, by: int) -> None:
        self._viewer.turn_page(by)
        self._viewer.reload()

    def action_note(self) -> None:
        self._amend(amending.note_dialog(self._stored))

    def action_exclude(self) -> None:
        self._amend(amending.trial_dialog(self._stored, self._trial()))

    def action_subject(self) -> None:
        self._amend(amending.subject_dialog(self._stored))

    def action_swap(self) -> None:
        self._amend(amending.swap_dialog(self._stored))

    @on(Rows.Moved)
    def _show_trial(self) -> None:
        if self._stored.trials:
            self._viewer.show_trial(self._trial())

    def _trial(self) -> TrialRecord:
        return self._stored.metadata.trials[self._trials.cursor]

    def _amend(self, dialog: Ask[Stored]) -> None:
        def amended(stored: Stored | None) -> None:
            if stored:
                self._show(stored)
                self.tell(f"Logged: {stored.metadata.amendments[-1].text}")

        self.app.push_screen(dialog, amended)

    def _show(self, stored: Stored) -> None:
        self._stored = stored
        simulated = styled(("  SIMULATED" * stored.metadata.source.simulated, DOUBTFUL))
        name = ", ".join(filter(None, (stored.path.name, stored.metadata.subject)))
        self._bar.show(titled("Session") + simulated, name)
        rows = [Row(cells, flagged=cells[3] != "accepted") for cells in stored.trials]
        self._trials.fill(rows, self._trials.cursor)
        self._details.remove_children()
        self._details.mount(Pairs(self._rows()))

    def _rows(self) -> list[tuple[str, str]]:
        log = self._stored.log
        if len(log) > _MOST_LOG_ROWS:
            log = [("…", "`gripline info` has the earlier entries."), *log[-_MOST_LOG_ROWS:]]
        return [*self._stored.facts, ("", ""), *log]
