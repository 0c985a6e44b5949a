"""The archive. It is painted first, and filled as the folder is read."""

import asyncio
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.widgets import Input

from protocols.base.text import counted
from store.files import has_journal, is_live, journal_path
from tui.dialogs.message import MessageDialog
from tui.screens import routes
from tui.screens.archive import listing
from tui.screens.base import BaseScreen
from tui.widgets.bars import KeyFooter, TopBar, titled
from tui.widgets.table import ScrollTable
from tui.widgets.text import PlainText, shown_path

if TYPE_CHECKING:
    from store.archive import SessionSummary

_SEARCH, _RESUME = "/ to search", ",  r to carry on with this incomplete session"


class ArchiveScreen(BaseScreen):
    HEADING = "Archive"
    HELP = (
        "Every session in this folder and below it, newest first. A search looks in the subject, "
        "date, protocol, file name, verdict and notes; every word must match. Enter opens a "
        "session, rejoins one that is recording, or carries on with one that was interrupted. The "
        "verdict is that of the last analysis; it is stale if the session has changed since."
    )
    DEFAULT_CSS = """
    ArchiveScreen #search { padding: 0 2; background: $surface; }
    ArchiveScreen #search:focus { background: $panel; }
    ArchiveScreen ScrollTable { width: 1fr; }
    ArchiveScreen #empty { width: 1fr; height: 1fr; content-align: center middle; }
    ArchiveScreen #summary { width: 44; height: 1fr; padding: 1 2; background: $surface; }
    ArchiveScreen.-narrow #summary, ArchiveScreen.empty #summary { display: none; }
    ArchiveScreen.empty ScrollTable, ArchiveScreen #empty { display: none; }
    ArchiveScreen.empty #empty { display: block; }
    """
    BINDINGS = [
        Binding("n", "new", "New", tooltip="Start a guided session"),
        Binding("enter", "open", "Open", tooltip="Open, rejoin or recover this session"),
        Binding("a", "analyze", "Analyze", tooltip="Analyze this session, or see its results"),
        Binding(
            "r",
            "resume",
            "Resume",
            show=False,
            tooltip="Carry on with a session that was ended early",
        ),
        Binding("slash", "search", "Search", tooltip="Search by subject, date, protocol or note"),
        Binding("m", "monitor", "Monitor", tooltip="Watch the signals without recording"),
        Binding("i", "import_", "Import", tooltip="Make a session of other programs' files"),
        Binding(
            "x", "export", "Export", show=False, tooltip="Write this session in another format"
        ),
        Binding("f5", "reload", "Reload", show=False, tooltip="Read the folder again"),
        Binding("escape", "end_search", show=False),
        Binding("down", "leave_search", show=False),
        Binding("q", "app.quit", "Quit"),
    ]
    AUTO_FOCUS = "ScrollTable"

    def __init__(self, folder: Path, *, rejoin: bool) -> None:
        super().__init__()
        self._folder, self._rejoin = folder, rejoin
        self._found: list[SessionSummary] = []
        self._shown: list[SessionSummary] = []
        self._reading, self._keys_for = True, ""
        self._offered: set[Path] = set()
        self._offering = False
        self._bar = TopBar(titled("Archive"), shown_path(folder))
        self._search = Input(placeholder=_SEARCH, compact=True, id="search")
        self._search.cursor_blink = self._search.can_focus = False
        self._rows = ScrollTable(*listing.COLUMNS)
        self._side_panel, self._empty = PlainText(id="summary"), PlainText(id="empty")

    @property
    def chosen(self) -> "SessionSummary | None":
        return self._shown[self._rows.cursor] if self._shown else None

    def compose(self) -> ComposeResult:
        yield from (self._bar, self._search)
        yield Horizontal(self._rows, self._empty, self._side_panel)
        yield KeyFooter()

    def on_screen_resume(self) -> None:
        self.call_after_refresh(self.action_reload)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        state = self.chosen.state if self.chosen else None
        sealed = state == "sealed"
        if action == "resume":
            return bool(self.chosen and self.chosen.ended_early)
        return {"open": state is not None, "analyze": sealed, "export": sealed}.get(action, True)

    def action_reload(self) -> None:
        if self.is_active:
            self.run_worker(self._read_folder, exclusive=True)  # type: ignore[arg-type]

    def action_search(self) -> None:
        self._search.can_focus = True
        self._search.focus()

    @on(Input.Submitted)
    def action_leave_search(self) -> None:
        self._search.can_focus = False
        self.set_focus(self._rows if self._shown else None)

    def action_end_search(self) -> None:
        self._search.clear()
        self.action_leave_search()

    def action_new(self) -> None:
        from tui.screens.archive.starting import start_session

        self.run_dialogs(partial(start_session, self, self._folder, self.chosen))

    def action_monitor(self) -> None:
        from tui.screens.archive.starting import start_monitor

        self.run_dialogs(partial(start_monitor, self, self._folder, self.chosen))

    def action_import_(self) -> None:
        from tui.screens.archive.importing import import_session

        self.run_dialogs(partial(import_session, self, self._folder))

    def action_open(self) -> None:
        assert self.chosen
        if self.chosen.problem:
            message = MessageDialog(
                "This file cannot be opened", self.chosen.problem, alarming=True
            )
            self.app.push_screen(message)
        else:
            self.run_dialogs(partial(self._open, self.chosen))

    def action_resume(self) -> None:
        from tui.screens.archive.rejoining import offer_to_resume

        assert self.chosen
        self.run_dialogs(partial(offer_to_resume, self, Path(self.chosen.path)))

    def action_analyze(self) -> None:
        from tui.screens.results.analyzing import choose_and_analyze

        assert self.chosen
        self.run_dialogs(partial(choose_and_analyze, self.app, Path(self.chosen.path)))

    def action_export(self) -> None:
        from tui.screens.session.exporting import export

        assert self.chosen
        self.run_dialogs(partial(export, self.app, Path(self.chosen.path)))

    async def _open(self, summary: "SessionSummary") -> None:
        from tui.screens.archive.rejoining import rejoin
        from tui.screens.session_details import SessionDetails

        path = Path(summary.path)
        if summary.state == "recording":
            await rejoin(self, path)
        elif summary.state == "interrupted":
            await self._offer_recovery(path)
        else:
            self.post_message(
                routes.ShowSession(await asyncio.to_thread(SessionDetails.read, path))
            )

    async def _offer_recovery(self, session: Path) -> None:
        """One offer at a time, and unasked only once for each crash."""
        from tui.screens.archive.rejoining import offer_recovery

        if self._offering:
            return
        self._offering = True
        self._offered.add(session)
        try:
            if await offer_recovery(self, session):
                self._offered.discard(session)
        finally:
            self._offering = False

    async def _read_folder(self) -> None:
        running, interrupted = await asyncio.to_thread(listing.recordings)
        if rejoining := self._rejoin and bool(running):
            from tui.screens.archive.rejoining import rejoin_one_of

            self.run_dialogs(partial(rejoin_one_of, self, running))
        self._rejoin = False
        found: list[SessionSummary] = []
        async for batch in listing.batches(self._folder):
            found += batch
            if self._reading:
                self._set_sessions(found)
        self._reading = False
        self._set_sessions(found)
        interrupted += [Path(summary.path) for summary in found if summary.state == "interrupted"]
        waiting = [path for path in interrupted if path not in self._offered and _awaits(path)]
        if waiting and self.is_active and not rejoining:
            self.run_dialogs(partial(self._offer_recovery, waiting[0]))

    def _set_sessions(self, found: "list[SessionSummary]") -> None:
        self._found = listing.newest_first(found)
        self._filter()

    @on(Input.Changed)
    def _filter(self) -> None:
        kept = self.chosen.path if self.chosen and self._rows.cursor else None
        self._shown = listing.matching(self._found, self._search.value, self._folder)
        cursor = next((n for n, summary in enumerate(self._shown) if summary.path == kept), 0)
        self._rows.fill(listing.LazyRows(self._shown, self._folder), cursor)
        self.set_class(not (self._shown or self._reading), "empty")
        self._empty.show(listing.empty_message(searching=bool(self._found)))
        if self._shown and not self._search.has_focus:
            self.set_focus(self._rows)
        count = counted(len(self._found), "session") + (", reading…" if self._reading else "")
        if len(self._shown) < len(self._found):
            count = f"{len(self._shown):,} of {count}"
        self._bar.show(titled(f"Archive  {count}"), shown_path(self._folder))

    @on(ScrollTable.Moved)
    def _show_chosen(self) -> None:
        self._side_panel.show(
            listing.summary_text(self.chosen, self._folder) if self.chosen else ""
        )
        # Building the footer again is slow, and only a row's state decides its keys.
        state = f"{self.chosen.state} {self.chosen.ended_early}" if self.chosen else ""
        if state != self._keys_for:
            self._keys_for = state
            self.refresh_bindings()
            # The footer has no room for this key at 80 columns.
            resumable = self.chosen and self.chosen.ended_early
            self._search.placeholder = _SEARCH + (_RESUME if resumable else "")


def _awaits(session: Path) -> bool:
    """Whether it is still interrupted. It may have been resumed while the folder was read."""
    return has_journal(session) and not is_live(journal_path(session))
