"""Everything a session holds besides its samples."""

import platform
from datetime import datetime
from importlib.metadata import version
from statistics import median
from typing import Any, Literal, Self
from uuid import uuid4

from pydantic import Field, JsonValue, PositiveFloat, PositiveInt, model_validator

from protocols.log import Event, Record, ShownForce, Span, StepRecord, TrialRecord, now
from protocols.rigs.calibration import Calibration
from protocols.rigs.layout import Layout
from protocols.rigs.rig import Rig, Role, SignalKind

AmendmentKind = Literal[
    "note",
    "subject",
    "trial_status",
    "trial_design",
    "swap",
    "rig",
    "moved",
    "mark",
    "answer",
    "visit",
    "resumed",
]


class Channel(Record):
    """`gain` is the amplifier's at the start; `limits` are the raw values at which it clips."""

    name: str
    role: Role
    unit: str = ""
    gain: PositiveFloat | None = None
    limits: tuple[float, float] | None = None


class Segment(Span):
    """Samples on one unbroken clock. `origin` names an imported file."""

    started_at: datetime | None = None
    origin: str = ""


class Gap(Span):
    """Lost samples, stored as NaN, in the named channels or else in all.

    A long outage is stored shorter than it was: `lost_s` then gives its real length.
    """

    cause: str = ""
    channels: tuple[str, ...] = ()
    lost_s: float | None = None


class SourceRecord(Record):
    """Where the samples came from. A replay of a simulated session is simulated too."""

    kind: str
    """`import`, or the name of the source that was recorded, such as `nidaq`."""
    simulated: bool = False
    details: dict[str, JsonValue] = Field(default_factory=dict)


class Amendment(Record):
    """A change made after sealing. The fields that it changed hold their new values."""

    time: datetime
    kind: AmendmentKind
    text: str


class EarlierChecksum(Record):
    """The SHA-256 of the samples before `stop`, which were sealed before the session resumed."""

    stop: int
    sha256: str


def software_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("gripline", "numpy", "h5py")}
    return {**libraries, "python": platform.python_version(), "system": platform.system()}


class Metadata(Record):
    """`mark` names the sensor on the stimulator's mark.

    `wiring` gives the stored column of each channel after a correction for swapped cables.
    `protocol` is the protocol file's content, kept as plain data.
    `line_stated` and `signal` hold what the user said at an import.
    `visit` counts the subject's sessions from 1, and is None where that is not known.
    """

    id: str = Field(default_factory=lambda: uuid4().hex)
    created: datetime = Field(default_factory=now)
    software: dict[str, str] = Field(default_factory=software_versions)
    subject: str = ""
    note: str = ""
    source: SourceRecord
    rate_hz: PositiveFloat
    channels: tuple[Channel, ...]
    wiring: tuple[int, ...] = ()
    layout: Layout
    rig: Rig | None = None
    protocol: dict[str, Any] | None = None
    calibration: Calibration | None = None
    mark: str | None = None
    segments: tuple[Segment, ...] = ()
    trials: tuple[TrialRecord, ...] = ()
    gaps: tuple[Gap, ...] = ()
    steps: tuple[StepRecord, ...] = ()
    events: tuple[Event, ...] = ()
    amendments: tuple[Amendment, ...] = ()
    line_stated: bool = False
    signal: SignalKind | None = None
    visit: PositiveInt | None = None
    earlier_checksums: tuple[EarlierChecksum, ...] = ()
    shown: tuple[ShownForce, ...] = ()

    @model_validator(mode="after")
    def _channels_fit_the_layout(self) -> Self:
        sensors = len(self.columns("emg"))
        if sensors != self.layout.count:
            raise ValueError(f"{sensors} EMG channels, but a layout of {self.layout.count}")
        if len(self.columns("force")) > 1:
            raise ValueError("more than one force channel")
        return self

    def columns(self, role: Role) -> list[int]:
        """Indices into `channels`, and so into the columns that `Session.read` gives."""
        return [index for index, channel in enumerate(self.channels) if channel.role == role]

    def names(self, role: Role) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels if channel.role == role)

    @property
    def stored_columns(self) -> tuple[int, ...]:
        """The column of the stored samples for each of `channels`."""
        return self.wiring or tuple(range(len(self.channels)))

    @property
    def first_gains(self) -> tuple[float, ...]:
        """Each EMG channel's gain at the start. Empty unless all are volts with a known gain."""
        emg = [channel for channel in self.channels if channel.role == "emg"]
        gains = tuple(channel.gain for channel in emg if channel.gain and channel.unit == "V")
        return gains if len(gains) == len(emg) else ()

    @property
    def emg_unit(self) -> str:
        return "mV" if self.first_gains else self.channels[self.columns("emg")[0]].unit

    @property
    def force_unit(self) -> str | None:
        if not (force := self.columns("force")):
            return None
        return "N" if self.calibration else self.channels[force[0]].unit

    @property
    def stated_signal(self) -> SignalKind | None:
        """Raw EMG or an envelope, if the import or the rig says which."""
        return self.signal or (self.rig.emg.signal if self.rig else None)

    @property
    def layout_assumed(self) -> bool:
        """An import, a stream or a board that was given no layout is taken to lie in a line."""
        is_default = self.layout.count > 1 and self.layout == Layout.line(self.layout.count)
        if self.source.kind in ("lsl", "serial"):
            return is_default
        if self.source.kind == "replay":
            return bool(self.source.details.get("layout_assumed"))
        return is_default and self.source.kind == "import" and not (self.rig or self.line_stated)

    def placement_at(self, sample: int) -> int:
        """Which placement of the sensors this sample belongs to, counted from 1."""
        return 1 + sum(move.sample <= sample for move in self.moves)

    @property
    def moves(self) -> list[Event]:
        """The logged moves of the sensors, in the order of time."""
        return sorted((e for e in self.events if e.kind == "moved"), key=lambda move: move.sample)

    def mark_at(self, sample: float) -> str | None:
        """The sensor that was on the stimulator's mark then. `mark` is the last placement's."""
        later = [move for move in self.moves if move.sample > sample]
        return (later[0].mark_before or None) if later else self.mark

    @property
    def last_grip_at(self) -> float:
        """The start of the last accepted grip trial, or else a time after every sample."""
        grips = [t for t in self.trials if (t.kind, t.status) == ("grip", "accepted")]
        return grips[-1].start if grips else float("inf")

    @property
    def mark_in_grips(self) -> str | None:
        """The sensor on the mark in the last accepted grip trial, whose placement is analysed."""
        return self.mark_at(self.last_grip_at)

    @property
    def force_rate_hz(self) -> float:
        """The force sensor's own rate. A slower force is interpolated on the EMG's clock."""
        files: Any = self.source.details.get("files") or ()
        rates = (file["rates_hz"][n] for file in files for n in self.columns("force"))
        streamed: Any = self.source.details.get("force_rate_hz")
        return float(min(filter(None, rates), default=min(streamed or self.rate_hz, self.rate_hz)))

    @property
    def force_lag_s(self) -> float:
        """How much later than the EMG the force is stored, if their NI converters differ."""
        if isinstance(replayed := self.source.details.get("force_lag_s"), float):
            return replayed
        facts: Any = self.source.details.get("channels") if self.source.kind == "nidaq" else None
        if not (facts and len(facts) == len(self.channels) and self.columns("force")):
            return 0.0
        emg_s, force_s = (
            median(facts[column].get("delay_s") or 0.0 for column in self.columns(role))
            for role in ("emg", "force")
        )
        return float(force_s - emg_s)

    @property
    def protocol_name(self) -> str:
        return str(self.protocol["name"]) if self.protocol else ""

    @property
    def protocol_steps(self) -> list[dict[str, Any]]:
        return list(self.protocol.get("steps", ())) if self.protocol else []

    @property
    def complete(self) -> bool | None:
        """Whether the protocol ran to its end, skipped steps or not. None without a protocol."""
        if not self.protocol:
            return None
        ended = {step.id for step in self.steps if step.outcome != "unfinished"}
        return all(step.get("id") in ended for step in self.protocol_steps)

    @property
    def resumed_at(self) -> int:
        """The first sample after the last sealing that was carried on from, or else 0."""
        return self.earlier_checksums[-1].stop if self.earlier_checksums else 0

    @property
    def started_at(self) -> datetime:
        """When the first sample was taken, or else when the session was made."""
        return (self.segments[0].started_at if self.segments else None) or self.created

    @property
    def dated(self) -> bool:
        """False where an imported file gave no date, so that `started_at` is the import's."""
        return not self.segments or self.segments[0].started_at is not None

    @property
    def answers(self) -> dict[str, bool | float | str]:
        """The operator's answers by field id, without those to screening questions."""
        return {key: value for step in self.steps for key, value in step.answers.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        """What was noted while recording, on a trial or afterwards. `note` is not among them."""
        texts = [event.text for event in self.events if event.kind == "note"]
        texts += [trial.note for trial in self.trials]
        texts += [change.text for change in self.amendments if change.kind == "note"]
        return tuple(dict.fromkeys(filter(None, texts)))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(event.text for event in self.events if event.kind == "warning")

    @property
    def lasting_warnings(self) -> tuple[str, ...]:
        """Each once, and without an import's findings on its channels: analyses make them again."""
        imported = self.source.kind == "import"
        kept = (e for e in self.events if e.kind == "warning" and not (imported and e.channel))
        return tuple(dict.fromkeys(event.text for event in kept))
