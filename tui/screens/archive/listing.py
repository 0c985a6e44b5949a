"""Sessions as rows. The store is loaded here on a thread, after the screen's first paint."""

import asyncio
import os
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from textual.content import Content

from protocols.base.text import clock, counted
from tui.widgets.table import TableColumn, TableRow
from tui.widgets.text import KEY, MUTED, STRONG, WARNING, lines, styled

if TYPE_CHECKING:
    from store.archive import SessionSummary

COLUMNS = (
    TableColumn("started", 16),
    TableColumn("subject", 10),
    TableColumn("protocol", 9),
    TableColumn("sensors", 7, right=True, needs=100),
    TableColumn("grips", 5, right=True, needs=100),
    TableColumn("length", 7, right=True),
    TableColumn("file", keep="end"),
    TableColumn("", 11),
)
_BATCH_S = 0.15
_NEXT = {
    "sealed": "Enter opens it.",
    "recording": "Enter rejoins it.",
    "interrupted": "Enter recovers it.",
}


def recordings() -> tuple[list[Path], list[Path]]:
    """This user's running and interrupted recordings, in whatever folder."""
    from acquisition.ipc import interrupted, running

    return [listing.session for listing in running() if listing.session], interrupted()


async def batches(folder: Path) -> "AsyncIterator[list[SessionSummary]]":
    found = _summaries(folder)
    while batch := await asyncio.to_thread(_next_batch, found):
        yield batch


def newest_first(found: "list[SessionSummary]") -> "list[SessionSummary]":
    return sorted(found, key=lambda s: s.started.timestamp() if s.started else 0, reverse=True)


def matching(found: "list[SessionSummary]", search: str, folder: Path) -> "list[SessionSummary]":
    def text(s: "SessionSummary") -> str:
        day = s.started.isoformat(" ")[:16] if s.started else ""
        return " ".join((s.subject, day, s.protocol, _name(s, folder), s.note, s.flag)).casefold()

    words = search.casefold().split()
    return [s for s in found if all(word in text(s) for word in words)] if words else found


class LazyRows(Sequence[TableRow]):
    """A row is formatted only when it comes into view."""

    def __init__(self, summaries: "list[SessionSummary]", folder: Path) -> None:
        self._summaries, self._folder = summaries, folder

    def __len__(self) -> int:
        return len(self._summaries)

    def __getitem__(self, index: Any) -> Any:
        s = self._summaries[index]
        facts = ("",) * 6
        if s.started:
            figures = str(s.sensors), str(s.trials), clock(s.duration_s)
            facts = (f"{s.started:%Y-%m-%d %H:%M}", s.subject, s.protocol or s.source, *figures)
        flag = "other file" if s.state == "foreign" else s.flag.partition(" ")[0]
        return TableRow((*facts, _name(s, self._folder), flag), flagged=s.state != "sealed")


def summary_text(s: "SessionSummary", folder: Path) -> Content:
    rows = [styled((_name(s, folder), STRONG)), styled((s.flag, WARNING))]
    if not s.started:
        return lines([*rows, styled(s.problem)])
    facts = {
        "subject": s.subject,
        "started": f"{s.started:%Y-%m-%d %H:%M}",
        "protocol": s.protocol,
        "source": s.source,
        "length": clock(s.duration_s),
        "holds": f"{counted(s.sensors, 'sensor')}, {counted(s.trials, 'grip')}",
        "note": s.note,
    }
    rows += [styled((f"{name:10}", MUTED), text) for name, text in facts.items() if text]
    return lines([*rows, Content(), styled((_NEXT[s.state], MUTED))])


def empty_message(*, searching: bool) -> Content:
    if searching:
        return styled("No session matches. ", ("esc", KEY), " clears the search.")
    offers = {
        "n": "start a guided session, at the rig or simulated",
        "m": "watch the signals without recording",
        "i": "import recordings made with other programs",
    }
    rows = [styled((key, KEY), f"  {offer}") for key, offer in offers.items()]
    return lines([styled(("There are no sessions in this folder yet.", STRONG)), Content(), *rows])


def _summaries(folder: Path) -> "Iterator[SessionSummary]":
    from store.archive import summaries

    if folder.is_dir():
        yield from summaries(folder)


def _next_batch(found: "Iterator[SessionSummary]") -> "list[SessionSummary]":
    batch, until = [], time.monotonic() + _BATCH_S
    for summary in found:
        batch.append(summary)
        if time.monotonic() > until:
            break
    return batch


def _name(summary: "SessionSummary", folder: Path) -> str:
    return summary.path.removeprefix(str(folder)).lstrip(os.sep)
