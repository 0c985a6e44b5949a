"""What the checks must know of the signals, whatever they come from."""

from dataclasses import dataclass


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

    def columns(self, role: str) -> list[int]:
        return [column for column, channel in enumerate(self.channels) if channel.role == role]

    def names(self, role: str) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels if channel.role == role)

    @property
    def force_ceiling(self) -> float | None:
        """The highest raw value that the force can read: the card's limit, or the supply."""
        tops = [c.limits[1] for c in self.channels if c.role == "force" and c.limits]
        if tops and self.force_supply_v:
            tops.append(self.force_supply_v)
        return min(tops, default=None)
