"""What commands print. Users' text is never read as markup or as a terminal's control codes."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated

from cyclopts import Parameter

from protocols.base.progress import Progress
from protocols.base.text import printable

JsonFlag = Annotated[
    bool, Parameter(name="--json", help="Print JSON Lines on stdout, and nothing else there.")
]


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def say_on_stderr(text: str) -> None:
    """One message on stderr."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say_on_stderr(f"Warning: {text}")


def say_json(line: Mapping[str, object]) -> None:
    """One line of strict JSON: a NaN is a fault here, not something to print."""
    print(json.dumps(line, allow_nan=False, default=str), flush=True)


def say_table(rows: Iterable[Sequence[str]], indent: str = "") -> None:
    """Aligned columns that are never wrapped or cut, so that they survive a pipe."""
    from rich.cells import cell_len

    table = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = (cell + " " * (w - cell_len(cell)) for cell, w in zip(row, widths, strict=True))
        say(indent + "  ".join(cells).rstrip())


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on stderr that leaves no trace, and shows nothing unless that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda fraction, label: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda done, label: bar.update(task, completed=done, description=printable(label))
