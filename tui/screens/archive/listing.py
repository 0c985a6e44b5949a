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
    TableColumn("subject", 8),
    TableColumn("visit", 5, right=True),
    TableColumn("protocol", 8),
    TableColumn("sensors", 7, right=True, needs=110),
    TableColumn("grips", 5, right=True, needs=110),
    TableColumn("length", 7, right=True, needs=100),
    TableColumn("verdict", 7),
    TableColumn("file", keep="end"),
    TableColumn("", 11),
)
_BATCH_S = 0.15
_NOTES_SHOWN = 3
_NEXT = {
    "sealed": "Enter opens it.",
    "recording": "Enter rejoins it.",
    "interrupted": "Enter carries on with it, or seals it.",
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
        facts = s.subject, day, s.protocol, _name(s, folder), s.flag, s.verdict
        return " ".join((*facts, s.note, *s.notes)).casefold()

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
        facts = ("",) * 8
        if s.started:
            figures = str(s.sensors), str(s.trials), clock(s.duration_s), s.verdict
            who = s.subject, str(s.visit or "")
            facts = (f"{s.started:%Y-%m-%d %H:%M}", *who, s.protocol or s.source, *figures)
        flag = "other file" if s.state == "foreign" else s.flag.partition(" ")[0]
        if s.ended_early and s.simulated:
            flag = "incomp. sim"
        return TableRow((*facts, _name(s, self._folder), flag), flagged=s.state != "sealed")


def summary_text(s: "SessionSummary", folder: Path) -> Content:
    rows = [styled((_name(s, folder), STRONG)), styled((s.flag, WARNING))]
    if not s.started:
        return lines([*rows, styled(s.problem)])
    facts = {
        "subject": s.subject,
        "visit": str(s.visit or ""),
        "started": f"{s.started:%Y-%m-%d %H:%M}",
        "protocol": s.protocol + (", complete" if s.complete else ""),
        "source": s.source,
        "length": clock(s.duration_s),
        "holds": f"{counted(s.sensors, 'sensor')}, {counted(s.trials, 'grip')}",
        **{topic.lower(): answer for topic, answer in s.verdicts.items()},
        "verdict": "" if s.verdicts or not s.verdict else "stale: analyze it again",
        "note": s.note,
        "notes": "; ".join(s.notes[-_NOTES_SHOWN:]),
    }
    rows += [styled((f"{name:12}", MUTED), text) for name, text in facts.items() if text]
    action = _NEXT[s.state] + (" r carries on with it." if s.ended_early else "")
    return lines([*rows, Content(), styled((action, MUTED))])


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
    from processing.listing import listed_sessions

    if folder.is_dir():
        yield from listed_sessions(folder)


def _next_batch(found: "Iterator[SessionSummary]") -> "list[SessionSummary]":
    batch, until = [], time.monotonic() + _BATCH_S
    for summary in found:
        batch.append(summary)
        if time.monotonic() > until:
            break
    return batch


def _name(summary: "SessionSummary", folder: Path) -> str:
    return summary.path.removeprefix(str(folder)).lstrip(os.sep)
