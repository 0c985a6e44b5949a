"""The options that several recording commands share, described once."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from acquisition.sources.table import source_choices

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
RunningSession = Annotated[Path | None, Parameter(help="Which recording, if several are running.")]
FreeText = Annotated[str, Parameter(allow_leading_hyphen=True)]
