"""gripline's own CSV export, with the files of channels, events and description beside it."""

import csv
import json
import re
from pathlib import Path

from store.importers.readers.gripline_export import describe_channels, describe_session
from store.importers.recording import Recording


def restore_export(recording: Recording, path: Path) -> None:
    """If the table has an export's first two columns, take its trials and its side files."""
    if [column.name for column in recording.columns[:2]] != ["trial", "time"]:
        return
    trial, time, *columns = recording.columns
    channels = _rows(path.with_suffix(".channels.csv"))
    columns = columns[:-1] if recording.simulated else columns
    if [channel.get("name") for channel in channels] == [_text(c.name) for c in columns]:
        time.unit = "s"
        describe_channels(columns, channels)
        if (described := path.with_suffix(".session.json")).is_file():
            description = json.loads(described.read_text(encoding="utf-8"))
            # A copy that was edited or cut may no longer fit the trials in its description.
            if description["samples"] == len(time.values):
                describe_session(recording, description, _rows(path.with_suffix(".events.csv")))
                time.group = "unused"
    if not recording.trials and trial.values.present and not trial.labels:
        recording.trial_column = 0


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        return []
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.DictReader(file, restval="")
        return [{key: _text(cell) for key, cell in row.items() if key} for row in rows]


def _text(cell: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?=\s*[=+@-])", "", cell)
