"""CSV: the samples, with their channels, events and description in three files beside them."""

from dataclasses import astuple, fields
from pathlib import Path

import numpy as np

from store.exporters.contents import EVENT_COLUMNS, Contents, ExportChannel
from store.files.tables import write_csv, write_json


def write(contents: Contents, path: Path) -> None:
    _write_samples(contents, path)
    heads = [field.name for field in fields(ExportChannel)]
    write_csv(path.with_suffix(".channels.csv"), [heads, *map(astuple, contents.channels)])
    write_csv(path.with_suffix(".events.csv"), [EVENT_COLUMNS, *contents.event_rows()])
    write_json(path.with_suffix(".session.json"), contents.description())


def _write_samples(contents: Contents, path: Path) -> None:
    # In every row, since the samples may travel without the files beside them.
    marked = ["simulated"] if contents.simulated else []
    write_csv(path, [["trial", "time", *(channel.name for channel in contents.channels), *marked]])
    ending, start = ",1\r\n" if marked else "\r\n", 0
    with path.open("a", encoding="utf-8", newline="") as file:
        for block in contents.blocks():
            samples = np.arange(start, start + len(block))
            trials = np.zeros(len(block), int)
            for trial in contents.trials:
                trials[max(trial.start - start, 0) : max(trial.stop - start, 0)] = trial.number
            rows = np.column_stack([samples / contents.rate_hz, block]).tolist()
            lines = (
                f"{trial or ''},{','.join(map(repr, row))}{ending}"
                for trial, row in zip(trials.tolist(), rows, strict=True)
            )
            file.write("".join(lines).replace("nan", ""))
            start += len(block)
