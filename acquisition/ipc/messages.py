"""What a recorder and its viewers say to each other. The viewer asks, and is answered."""

from base64 import b64decode, b64encode
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from processing.quality import Finding
from protocols.log import Answer, Outcome, Record
from protocols.protocol import Protocol
from protocols.rigs.layout import Layout
from protocols.runner import Phase

BIN_S = 0.01
MAX_TEXT_LENGTH = 10_000
MAX_REQUEST_BYTES = 1 << 20
TOO_LATE = "The recording has ended."

State = Literal["recording", "lost", "sealing", "ended"]
Verb = Literal[
    "next", "add", "draft", "redo", "back", "skip", "pause", "resume", "hold", "release",
    "mark", "note", "gain", "moved", "stop",
]  # fmt: skip
Bins = NDArray[np.float32]
"""Bins × (least, greatest) × channels: the sensors, then force if there is one."""


class Command(Record):
    """`serial`, `step` and `since` (a sample) say what the operator saw as they asked for it."""

    verb: Verb
    serial: int | None = None
    step: int | None = None
    since: int | None = None
    answers: dict[str, Answer] = Field(default_factory=dict)
    text: str = ""
    channel: str = ""
    """Empty for every sensor."""
    gain: float | None = None
    cursor: int = Field(default=0, ge=0)


class Request(Record):
    """`bins_from` asks for the traces since that bin. `viewer` tells one screen from another."""

    command: Command | None = None
    bins_from: int | None = None
    viewer: str = ""


class Greeting(Record):
    """What never changes while a recorder runs. With no `session` it is a monitor."""

    pid: int
    session: Path | None
    source: str
    simulated: bool
    rate_hz: float
    sensors: tuple[str, ...]
    force: str | None
    emg_unit: str
    layout: Layout
    protocol: Protocol | None
    attended: bool
    duration_s: float | None


class Ending(Record):
    """`error` says why the recording failed or ended early. It may be sealed all the same."""

    sealed: bool = False
    backup: Path | None = None
    warnings: tuple[str, ...] = ()
    error: str = ""


class Levels(Record):
    """Force is zeroed as in the latest trial. The `mvc_` values are the best effort's so far."""

    force: float | None = None
    force_unit: str = ""
    gains: tuple[float, ...] = ()
    mvc_force: float | None = None
    mvc_emg: tuple[float, ...] = ()


class View(Record):
    """A recorder at one moment. `step` is an index into the protocol's steps.

    `order` lists those indices as this subject takes them, and `outcomes` follows it as far as any
    step has begun.
    """

    state: State
    samples: int
    saved: int
    disk_s: float | None = None
    notices: tuple[str, ...] = ()
    alarms: tuple[Finding, ...] = ()
    levels: Levels = Levels()
    subject: str = ""
    mark: str | None = None
    grips: int = 0
    step: int = 0
    order: tuple[int, ...] = ()
    outcomes: tuple[Outcome, ...] = ()
    phase: Phase | None = None
    serial: int = 0
    paused: bool = False
    ending: Ending | None = None


class Trace(Record):
    """Bins from number `first` on, as base64 of little-endian float32."""

    first: int
    channels: int
    data: str

    @classmethod
    def of(cls, first: int, bins: Bins) -> Self:
        data = b64encode(bins.astype("<f4").tobytes()).decode()
        return cls(first=first, channels=bins.shape[2], data=data)

    @cached_property
    def bins(self) -> Bins:
        return np.frombuffer(b64decode(self.data), "<f4").reshape(-1, 2, self.channels)


class Response(Record):
    """`refusal` says why the command was not carried out."""

    view: View
    trace: Trace | None = None
    refusal: str = ""
