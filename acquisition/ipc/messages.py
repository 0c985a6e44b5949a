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
from protocols.rigs.rig import SignalKind
from protocols.runner import Phase

BIN_S = 0.01
KEPT_BINS = 3000
ON_TARGET_PCT = 5.0
"""Force within this many % MVC of its target is on it."""
LATE_S = 0.3
"""An estimate whose EMG arrived longer ago than this is stale."""
MAX_TEXT_LENGTH = 10_000
MAX_REQUEST_BYTES = 1 << 20
TOO_LATE = "The recording has ended."

State = Literal["recording", "lost", "sealing", "ended"]
Verb = Literal[
    "next", "add", "draft", "redo", "back", "skip", "pause", "resume", "hold", "release",
    "mark", "note", "gain", "moved", "train", "stop",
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


class Estimate(Record):
    """Force from EMG, by a model of this session's earlier trials. `trouble` is for the operator.

    `force` is in the unit of `Levels.force`, and is None unless it is current. `fit` is over the
    trials since training, and `held_out_fit` over those before it, both in %.
    """

    state: Literal["training", "running", "late", "failed"]
    force: float | None = None
    fit: float | None = None
    held_out_fit: float | None = None
    sensor: str | None = None
    """The sensor that now hears the grip best."""
    slip: str = ""
    """A notice, while that is not the sensor that was best in training."""
    trouble: str = ""
    training: int = 0
    """Which training of this recorder it comes from, counted from 1."""


class Request(Record):
    """`viewer` tells one operator's screen from another. A viewer with no name only watches."""

    command: Command | None = None
    viewer: str = ""
    bins_from: int | None = None
    """Asks for the traces since that bin."""
    envelope: bool = False
    """Asks that the traces hold each sensor's envelope in place of its signal."""
    spectrum_after: int | None = None
    """Asks for the spectrum, if its `serial` is higher than this."""
    trial: int | None = None
    """Asks for the traces of that whole trial. Only the last one's are kept."""
    smooth: bool = False
    """Asks the recorder to take samples more often, for a screen that moves smoothly."""
    samples_from: int | None = None
    """Asks for the samples from that one on. If there are none yet, the answer waits a moment."""
    estimate: Estimate | None = None
    """The latest news from the process that estimates force for the recorder."""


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
    signal: SignalKind | None = None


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
    noise: tuple[float | None, ...] = ()
    """Each sensor's RMS at rest, in `noise_unit`: µV if that is known, or else the signal's own."""
    noise_unit: str = ""


class LoadReading(Record):
    """The force sensor's raw value, as a calibration would take it now."""

    value: float
    unit: str
    settled: bool


class Tracking(Record):
    """How well trial number `trial` followed its target."""

    trial: int
    error_pct: float
    """The mean distance from the target, in % MVC."""
    on_target_pct: float
    """The share of the time within `ON_TARGET_PCT` of it."""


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
    reading: LoadReading | None = None
    tracking: Tracking | None = None
    estimate: Estimate | None = None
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
    envelope: bool = False

    @classmethod
    def of(cls, first: int, bins: Bins, *, envelope: bool = False) -> Self:
        return cls(first=first, channels=bins.shape[2], data=_encoded(bins), envelope=envelope)

    @cached_property
    def bins(self) -> Bins:
        return np.frombuffer(b64decode(self.data), "<f4").reshape(-1, 2, self.channels)


class LiveSpectrum(Record):
    """Each sensor's power density in dB over 1 `unit`²/Hz, from 0 Hz in steps of `step_hz`."""

    serial: int
    step_hz: float
    unit: str
    sensors: int
    data: str

    @classmethod
    def of(cls, serial: int, step_hz: float, unit: str, decibels: NDArray[np.float64]) -> Self:
        sensors, data = decibels.shape[1], _encoded(decibels)
        return cls(serial=serial, step_hz=step_hz, unit=unit, sensors=sensors, data=data)

    @cached_property
    def decibels(self) -> NDArray[np.float32]:
        """Frequencies × sensors."""
        return np.frombuffer(b64decode(self.data), "<f4").reshape(-1, self.sensors)


class WholeTrial(Record):
    """A trial from its start to its end. The longer it is, the longer each of its bins."""

    number: int
    trace: Trace


class SampleBlock(Record):
    """Samples from number `first` on, exactly, in the units of `Trial.emg` and `Trial.force`.

    The first of them arrived `age_s` ago. That is None if they had queued up in the source.
    """

    first: int
    channels: int
    data: str
    age_s: float | None

    @classmethod
    def of(cls, first: int, values: NDArray[np.float64], age_s: float | None) -> Self:
        data = b64encode(values.astype("<f8").tobytes()).decode()
        return cls(first=first, channels=values.shape[1], data=data, age_s=age_s)

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """Samples × (the sensors, then force if there is one)."""
        return np.frombuffer(b64decode(self.data), "<f8").reshape(-1, self.channels)


class Response(Record):
    """`refusal` says why the command was not carried out."""

    view: View
    trace: Trace | None = None
    spectrum: LiveSpectrum | None = None
    trial: WholeTrial | None = None
    samples: SampleBlock | None = None
    refusal: str = ""


def _encoded(values: NDArray[np.float32] | NDArray[np.float64]) -> str:
    return b64encode(values.astype("<f4").tobytes()).decode()
