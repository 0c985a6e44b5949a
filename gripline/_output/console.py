"""Lines, tables, JSON and progress bars. Users' text is never read as markup or control codes."""

import errno
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Annotated, TextIO

from cyclopts import Parameter

from protocols.base.progress import Progress
from protocols.base.text import printable

JsonFlag = Annotated[
    bool, Parameter(name="--json", help="Print JSON Lines on stdout, and nothing else there.")
]


def say(text: str = "") -> None:
    _print(printable(text))


def say_on_stderr(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(*warnings: str) -> None:
    for warning in warnings:
        say_on_stderr(f"Warning: {warning}")


def silence(stream: TextIO) -> None:
    """Discard further output to a stream whose reader has gone, so that no later write fails."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say_json(line: Mapping[str, object]) -> None:
    """One line of strict JSON: a NaN raises an error, since JSON has no such value."""
    _print(json.dumps(line, allow_nan=False, default=str))


def _print(line: str) -> None:
    try:
        print(line, flush=True)
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # Its word for a closed pipe.
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


def say_table(rows: Iterable[Sequence[str]], indent: str = "") -> None:
    """Aligned columns that are never wrapped or cut, so that a pipe gets them whole."""
    from rich.cells import cell_len

    table = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = (cell + " " * (w - cell_len(cell)) for cell, w in zip(row, widths, strict=True))
        say(indent + "  ".join(cells).rstrip())


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on stderr, shown only in a terminal and erased when the work ends."""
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
