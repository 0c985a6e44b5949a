"""gripline's own CSV export, with the files of channels, events and description beside it."""

import csv
import json
import re
from pathlib import Path

from store.importers.readers.gripline_export import describe_channels, describe_session
from store.importers.recording import InputFile, Recording
from store.importers.text import as_described, read_table


def read(input_file: InputFile) -> Recording:
    recording, path = as_described(read_table(input_file)), input_file.path
    trial, time, *columns = recording.columns
    time.unit = "s"
    channels = _rows(path.with_suffix(".channels.csv"))
    columns = columns[:-1] if recording.simulated else columns
    if [channel.get("name") for channel in channels] == [_text(c.name) for c in columns]:
        describe_channels(columns, channels)
        if (described := path.with_suffix(".session.json")).is_file():
            description = json.loads(described.read_text(encoding="utf-8"))
            # A copy that was edited or cut may no longer fit the trials in its description.
            if description["samples"] == len(time.values):
                describe_session(recording, description, _rows(path.with_suffix(".events.csv")))
                time.group = "unused"
    if not recording.trials and trial.values.present:
        recording.trial_column = 0
    return recording


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        return []
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.DictReader(file, restval="")
        return [{key: _text(cell) for key, cell in row.items() if key} for row in rows]


def _text(cell: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?=\s*[=+@-])", "", cell)
