"""`gripline list`."""

from datetime import date as Date
from pathlib import Path
from typing import TYPE_CHECKING

from gripline._output.console import JsonFlag, say, say_json, say_table, warn
from protocols.base.errors import UsageError
from protocols.base.text import clock

if TYPE_CHECKING:
    from store.archive import SessionSummary

_HEADINGS = (
    *["started", "subject", "visit", "protocol", "sensors", "grips", "length", "verdict", "file"],
    "",
)


def main(
    archive: Path = Path(),
    /,
    *,
    subject: str | None = None,
    protocol: str | None = None,
    date: Date | None = None,
    since: Date | None = None,
    until: Date | None = None,
    json: JsonFlag = False,
) -> None:
    """List the sessions under a folder, oldest first.

    Parameters
    ----------
    archive
        The folder, searched with all its subfolders.
    subject
        Only this subject. `*` and `?` are wildcards.
    protocol
        Only this protocol.
    date
        Only this day, as 2026-03-31.
    since
        Only this day and later.
    until
        Only this day and earlier.
    """
    from processing.listing import listed_sessions
    from store.archive import SessionFilter

    if date and (since or until):
        raise UsageError("Give --date, or --since and --until, not both.")
    wanted = SessionFilter(subject, protocol, date or since, date or until)
    found = list(listed_sessions(archive))
    shown = sorted(
        filter(wanted.matches, found), key=lambda s: s.started.timestamp() if s.started else 0
    )
    root = archive.resolve()
    paths = [str(archive / Path(summary.path).relative_to(root)) for summary in shown]
    if json:
        for summary, path in zip(shown, paths, strict=True):
            facts = summary.model_dump(mode="json", exclude={"path", "fingerprint"})
            say_json({"session": path, **facts})
    elif shown:
        say_table([_HEADINGS, *map(_row, shown, paths)])
    else:
        say(f"No session under {archive} matches." if found else f"No sessions under {archive}.")
    for summary in found:
        if summary.state == "damaged":
            warn(summary.problem)


def _row(summary: "SessionSummary", path: str) -> tuple[str, ...]:
    if not summary.started:
        return (*[""] * 8, path, summary.flag)
    return (
        f"{summary.started:%Y-%m-%d %H:%M}",
        summary.subject,
        str(summary.visit or ""),
        summary.protocol,
        str(summary.sensors),
        str(summary.trials),
        clock(summary.duration_s),
        summary.verdict,
        path,
        summary.flag,
    )
