"""The interface between the recorder and a source of samples."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from processing.quality import ChannelSpec, SignalSpec
from protocols.base.errors import GriplineError
from protocols.log import TrialKind
from protocols.rigs.calibration import Calibration
from protocols.rigs.layout import Layout
from protocols.rigs.rig import Input, Rig, SignalKind
from protocols.runner import Cue
from store.metadata import Channel, SourceRecord
from store.samples import Samples
from store.units import MICROVOLTS_PER

_FIRM_PINCH_N = 30.0
"""A firm grip is taken to be at least this, until a firmer one has been seen."""


class SourceLost(GriplineError):
    """The stream broke. The message names the cause and tells the operator what to do."""


class SourceEnded(Exception):
    """A replay has played all that it holds."""


@dataclass(frozen=True)
class Setup:
    """What a source will deliver, known before its first sample."""

    provenance: SourceRecord
    rate_hz: float
    channels: tuple[Channel, ...]
    layout: Layout
    rig: Rig | None
    identity: str = ""
    """Tells this hardware from any other, so that a calibration is reused only on its own."""
    calibration: Calibration | None = None
    mark: str | None = None
    """The sensor on the motor point, if the source knows it."""
    force_span: float | None = None
    """How far the raw force moves in a firm grip, if the source knows it."""
    signal: SignalKind | None = None
    """Raw EMG or an envelope, if the source knows it and no rig says it."""
    warnings: tuple[str, ...] = ()
    """What is already known to be wrong with its samples."""

    @property
    def force_unit(self) -> str:
        """Of the raw force."""
        return next((channel.unit for channel in self.channels if channel.role == "force"), "")

    @property
    def force_supply(self) -> float | None:
        """The supply of the force sensor's divider, as a raw value."""
        return self.rig.force.supply_in(self.force_unit) if self.rig and self.rig.force else None

    @property
    def newtons_per_unit(self) -> float | None:
        """Known if the force comes in newtons, or from a load cell of stated sensitivity."""
        stated = self.rig.force.newtons_per_unit if self.rig and self.rig.force else None
        return stated or (1.0 if self.force_unit == "N" else None)

    def signal_spec(self) -> SignalSpec:
        """The same channels, as the signal checks take them."""
        channels = tuple(
            ChannelSpec(channel.name, channel.role, _microvolts_per_unit(channel), channel.limits)
            for channel in self.channels
        )
        linear_span = _FIRM_PINCH_N / self.newtons_per_unit if self.newtons_per_unit else None
        return SignalSpec(self.rate_hz, channels, self.force_span or linear_span, self.force_supply)


@dataclass(frozen=True)
class TrialSettings:
    """A trial's length in samples, and its `gains` if they are not the rig's."""

    length: int
    gains: tuple[float, ...] = ()


@dataclass(frozen=True)
class Mark:
    """A mark that came with the samples. It lies `samples_ago` before the next one to be read."""

    samples_ago: int
    text: str


class Source(ABC):
    """A stream of samples, used by one thread. Making one reserves the device until `close`."""

    setup: Setup
    clocked = False
    """Whether samples come by the source's own clock, or as fast as they are asked for."""
    seamless = True
    """Whether the signal runs on unbroken across a cue."""
    missed_s: float | None = None
    """After a `start` that follows a loss: how long the loss lasted, if the source can tell."""

    @abstractmethod
    def start(self, sample: int) -> None:
        """Deliver from the session's `sample` on. Also called to try again after `SourceLost`."""

    @abstractmethod
    def read(self, limit: int) -> Samples:
        """The next samples × channels, at most `limit` and perhaps none. It never waits.

        `SourceLost` is raised only once all that was acquired before the loss has been read.
        """

    def stop(self) -> None:  # noqa: B027
        """Stop acquiring. A clocked source still yields to `read` what it had acquired."""

    def close(self) -> None:  # noqa: B027
        """Free the device. It is safe to call twice, and never raises."""

    def cue(self, cue: Cue) -> None:  # noqa: B027
        """What the subject has been told. `cue.sample` is the next sample to be read."""

    def trial_settings(self, kind: TrialKind, ordinal: int, length: int) -> TrialSettings | None:
        """For trial `ordinal` of this kind, planned at `length` samples. None if there is none."""
        return TrialSettings(length)

    def set_gains(self, gains: tuple[float, ...]) -> None:  # noqa: B027
        """The operator has turned the amplifier's switches."""

    def take_warnings(self) -> list[str]:
        """The warnings since the last call, for the session's log."""
        return []

    def take_marks(self) -> list[Mark]:
        """The marks since the last call."""
        return []

    def provenance(self) -> SourceRecord:
        """That of the setup, with what has been measured since."""
        return self.setup.provenance

    def age_s(self) -> float | None:
        """How long ago the next sample to be read was taken, if the source can tell."""
        return None


def channel_for(wired: Input, rig: Rig, low_v: float, high_v: float) -> Channel:
    """An input read in this range. EMG clips at the amplifier's limit if that comes first."""
    if wired.role == "emg":
        low_v, high_v = max(low_v, -rig.amplifier.limit_v), min(high_v, rig.amplifier.limit_v)
    return Channel(
        name=wired.name, role=wired.role, unit="V", gain=wired.gain, limits=(low_v, high_v)
    )


def _microvolts_per_unit(channel: Channel) -> float | None:
    """Volts say nothing of the skin unless the gain is known."""
    if channel.unit == "V":
        return MICROVOLTS_PER["V"] / channel.gain if channel.gain else None
    return MICROVOLTS_PER.get(channel.unit)
