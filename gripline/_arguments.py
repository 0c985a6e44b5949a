"""The arguments and options that several commands share."""

import glob
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from acquisition.sources.table import source_choices
from protocols.base.errors import UsageError

SourceOption = Annotated[str, Parameter(help=f"{source_choices()}.")]
RigOption = Annotated[
    str | None,
    Parameter(help="A shipped rig or a TOML file. By default the protocol's, or else line3."),
]
SeedOption = Annotated[int, Parameter(help="Which simulated subject.")]
SpeedOption = Annotated[
    float,
    Parameter(help="For the simulator or a replay: times real time, or 0 for as fast as possible."),
]
FaultOption = Annotated[
    tuple[str, ...],
    Parameter(
        help="A fault for the simulator, as KIND[:CHANNEL][@START[-STOP]], such as hum:emg2@5.",
        show_default=False,
    ),
]
SendOption = Annotated[
    Literal["lsl"] | None,
    Parameter(help="Also send the samples, steps, cues and marks over Lab Streaming Layer."),
]
RunningSession = Annotated[Path | None, Parameter(help="Which recording, if several are running.")]
AnswerOption = Annotated[
    tuple[str, ...],
    Parameter(
        help="The id of a form's field to show for each session. Repeat it for several. By "
        "default: group, age and sex.",
        show_default=False,
    ),
]
FreeText = Annotated[str, Parameter(allow_leading_hyphen=True)]


def expand_wildcards(paths: Iterable[Path]) -> list[Path]:
    """Expand patterns such as `*.csv`, which Windows shells pass on unchanged.

    A pattern that matches nothing is kept, and is later reported as a missing file.
    """
    return [found for path in paths for found in _matches(path) or [path]]


def check_batch(paths: tuple[Path, ...], jobs: int | None, scheduler: str | None) -> None:
    if not paths:
        raise UsageError("Name at least one session, or a folder of them.")
    if jobs is not None and jobs < 1:
        raise UsageError("--jobs must be 1 or more.")
    if jobs and scheduler:
        raise UsageError("Give --jobs or --scheduler, not both: a cluster has its own workers.")


def summary_folder(paths: tuple[Path, ...]) -> Path | None:
    """Where a study's summary goes, unless the user says."""
    return paths[0] / "study.results" if len(paths) == 1 and paths[0].is_dir() else None


def _matches(path: Path) -> list[Path]:
    if not set("*?").intersection(str(path)) or path.exists():
        return []
    pattern = str(path).replace("[", "[[]")
    return sorted(map(Path, glob.glob(pattern)))  # noqa: PTH207 - Path.glob takes no absolute one
