"""What the checks must know of the signals, whatever they come from."""

from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats


@dataclass(frozen=True)
class ChannelSpec:
    """One column of the samples. Only the roles `emg` and `force` are checked."""

    name: str
    role: str
    microvolts_per_unit: float | None = None
    """From a raw value to µV at the skin, if that is known."""
    limits: tuple[float, float] | None = None
    """The raw values at which the channel clips, if they are known."""


@dataclass(frozen=True)
class SignalSpec:
    """All the columns, in order."""

    rate_hz: float
    channels: tuple[ChannelSpec, ...]
    force_span: float | None = None
    """How far the raw force moves in a firm grip, if that is known."""
    force_supply_v: float | None = None
    """The supply of the force sensor's divider, which its reading cannot pass."""
    envelope: bool = False
    """Whether the sensors give the envelope of EMG, which has no spectrum to check."""
    force_rate_hz: float | None = None
    """The force sensor's own rate, if that is lower and its samples were interpolated."""

    def columns(self, role: str) -> list[int]:
        return [column for column, channel in enumerate(self.channels) if channel.role == role]

    def names(self, role: str) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels if channel.role == role)

    @property
    def in_microvolts(self) -> bool:
        return all(c.microvolts_per_unit for c in self.channels if c.role == "emg")

    def emg_scales(self) -> Floats:
        """For each sensor, the factor to µV at the skin; all 1 unless every one is known."""
        scales = [c.microvolts_per_unit for c in self.channels if c.role == "emg"]
        return np.array(scales, float) if self.in_microvolts else np.ones(len(scales))

    def emg_limits(self) -> Floats | None:
        """2 × sensors: the lowest and the highest values, if they are known for all."""
        limits = [c.limits for c in self.channels if c.role == "emg"]
        return np.array(limits, float).T if all(limits) else None

    @property
    def force_ceiling(self) -> float | None:
        """The highest raw value that the force can read: the card's limit, or the supply."""
        tops = [c.limits[1] for c in self.channels if c.role == "force" and c.limits]
        if tops and self.force_supply_v:
            tops.append(self.force_supply_v)
        return min(tops, default=None)
