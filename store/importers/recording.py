"""The input and output of a reader: a file, and its columns exactly as the file has them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from protocols.base.errors import GriplineError, UsageError
from protocols.log import TrialRecord
from protocols.rigs.layout import Layout
from store.importers.spool import Spool, SpooledArray

MAX_COLUMNS = 2048
CUT_SHORT = "It is cut short. The samples before the cut were read."

DecimalMark = Literal[".", ","]
Meaning = Literal["emg", "force", "auxiliary", "time", "counter", "text", "label", "other"]
"""A `label` numbers trials or subjects. `other` is another signal, such as an acceleration."""


@dataclass(frozen=True)
class FormatHints:
    """How to read a file that does not state these itself, as given by the user.

    `epoch_axis` counts from 1, and 0 says that a 3-D array has no epochs. With `keep_text`, a
    column of words is kept as `FileColumn.labels`.
    """

    separator: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    table: str | None = None
    epoch_axis: int | None = None
    keep_text: bool = False


@dataclass(frozen=True)
class InputFile:
    """One file to read. `progress` is told the fraction read."""

    path: Path
    spool: Spool
    hints: FormatHints = field(default_factory=FormatHints)
    progress: Callable[[float], None] = lambda fraction: None

    def check_width(self, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise GriplineError(
                f"It has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
                "Each channel must be a column, and each sample a row."
            )

    def choose_table(self, names: Sequence[str], warnings: list[str]) -> int:
        """Which of a file's sheets or blocks to read: the one asked for, or else the first."""
        wanted = self.hints.table
        listed = ", ".join(f"{number} ({name})" for number, name in enumerate(names, 1))
        if wanted is None:
            if len(names) > 1:
                warnings.append(f"Only the first of its tables was read. --table takes {listed}.")
            return 0
        for spellings in (names, [str(number) for number in range(1, len(names) + 1)]):
            if wanted in spellings:
                return spellings.index(wanted)
        raise GriplineError(f"It has no table '{wanted}'. --table takes {listed}.")


@dataclass(eq=False)
class FileColumn:
    """A channel, or a column of times.

    `rate_hz` and `start_s` are what the file states. `meaning` is set only if the format gives
    it; otherwise the name decides. Columns of one `group` share their rows. If the column is
    imported, its `warnings` are shown, and a `fault` stops the import.

    `times` are the seconds of each row, in a format that stamps its samples. `rate_is_certain` in
    a format that always states the rate. The values of a column of words index its `labels`.
    """

    name: str
    values: SpooledArray
    unit: str = ""
    rate_hz: float | None = None
    start_s: float = 0.0
    meaning: Meaning | None = None
    group: str = ""
    fault: str = ""
    warnings: list[str] = field(default_factory=list)
    times: SpooledArray | None = None
    rate_is_certain: bool = False
    labels: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Annotation:
    """A text at a time on the channels' clock, or at a row of the table. It is stored as a mark."""

    text: str
    time_s: float | None = None
    row: int = 0
    duration_s: float = 0.0


@dataclass
class Recording:
    """What a reader found in one file. Its columns are numbered from 1 in this order.

    `trials` span rows, and without any the whole is one trial. `trial_column` is the index of a
    column that the format cuts them by. A new clock starts at each row of `breaks`,
    as it does between epochs.
    """

    columns: list[FileColumn]
    started_at: datetime | None = None
    annotations: list[Annotation] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    trials: list[TrialRecord] = field(default_factory=list)
    trial_column: int | None = None
    breaks: list[int] = field(default_factory=list)
    subject: str = ""
    layout: Layout | None = None


def local_time(moment: datetime) -> datetime | None:
    """Give a time with no zone this computer's zone. None if that fails, as before 1970."""
    try:
        return moment if moment.tzinfo else moment.astimezone()
    except (OSError, OverflowError, ValueError):
        return None


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Put the file's path before the message of any error."""
    try:
        yield
    except UsageError:
        raise
    except GriplineError as error:
        raise GriplineError(f"{path}: {error}") from error
