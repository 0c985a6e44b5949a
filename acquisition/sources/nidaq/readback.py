"""What the driver says it will really do. It rounds the rate and widens the ranges."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any

from acquisition.sources.nidaq.clocks import ClockSetup, Sharing
from acquisition.sources.nidaq.driver import Inventory, optional
from acquisition.sources.nidaq.wiring import Card, CardInput
from protocols.base.errors import GriplineError
from protocols.log import Record
from protocols.rigs.rig import Terminal


class DeviceFacts(Record):
    name: str
    product: str | None
    serial: str | None
    simulated: bool


class TaskFacts(Record):
    """A multiplexed card converts pin k of `scan_order` k / `convert_rate_hz` after the first."""

    scan_order: tuple[str, ...]
    convert_rate_hz: float | None
    buffer_samples: int | None


class ChannelFacts(Record):
    name: str
    pin: str
    terminal: Terminal
    range_v: tuple[float, float] | None
    bits: float | None


class Readback(Record):
    """Stored with the session as its source's details. None means not reported by the driver."""

    driver_version: str | None
    server: str | None
    rate_hz: float
    clock: Sharing
    devices: tuple[DeviceFacts, ...]
    tasks: tuple[TaskFacts, ...]
    channels: tuple[ChannelFacts, ...]

    @property
    def simulated(self) -> bool:
        return any(device.simulated for device in self.devices)

    @property
    def identity(self) -> str:
        return ", ".join(
            f"{device.product or 'NI device'} {device.serial or device.name}"
            for device in self.devices
        )

    def change_from(self, before: "Readback") -> str | None:
        """How the rate, a range or being simulated differs from `before`, if it does."""
        if not isclose(self.rate_hz, before.rate_hz):
            return f"a rate of {self.rate_hz:.10g} Hz, not {before.rate_hz:.10g}"
        for now, then in zip(self.channels, before.channels, strict=True):
            if now.range_v and then.range_v and now.range_v != then.range_v:
                return f"a range of ±{now.range_v[1]:g} V on {now.pin}, not ±{then.range_v[1]:g}"
        if self.simulated and not before.simulated:
            return "simulated samples"
        return None


def read_back(
    found: Inventory,
    clock: ClockSetup,
    tasks: Sequence[Any],
    channels: Mapping[str, Any],
    server: str,
) -> Readback:
    """`channels` holds the driver's channel for each pin."""
    inputs = sorted(
        (entry for card in clock.cards for entry in card.inputs), key=lambda x: x.column
    )
    return Readback(
        driver_version=found.driver_version,
        server=server or None,
        rate_hz=_one_rate(clock, tasks),
        clock=clock.sharing,
        devices=tuple(
            DeviceFacts(name=d.name, product=d.product, serial=d.serial, simulated=d.simulated)
            for card in clock.cards
            for d in card.devices
        ),
        tasks=tuple(map(_task, clock.cards, tasks)),
        channels=tuple(_channel(entry, channels[entry.pin]) for entry in inputs),
    )


def _one_rate(clock: ClockSetup, tasks: Sequence[Any]) -> float:
    rate_hz = float(tasks[0].timing.samp_clk_rate)
    if clock.sharing == "sample_clock":
        return rate_hz
    for card, task in zip(clock.cards[1:], tasks[1:], strict=True):
        if not isclose(other_hz := task.timing.samp_clk_rate, rate_hz):
            raise GriplineError(
                f"{clock.cards[0].device.name} rounds the rate to {rate_hz:.10g} Hz and "
                f"{card.device.name} to {other_hz:.10g} Hz, so their samples would drift apart. "
                "Choose a rate_hz that divides 20 MHz, such as 2000."
            )
    return rate_hz


def _task(card: Card, task: Any) -> TaskFacts:
    return TaskFacts(
        scan_order=tuple(entry.pin for entry in card.inputs),
        convert_rate_hz=optional(task, "timing.ai_conv_rate") or None,
        buffer_samples=optional(task, "in_stream.input_buf_size") or None,
    )


def _channel(entry: CardInput, channel: Any) -> ChannelFacts:
    low_v, high_v = optional(channel, "ai_rng_low"), optional(channel, "ai_rng_high")
    known = low_v is not None and high_v is not None and low_v < high_v
    return ChannelFacts(
        name=entry.wired.name,
        pin=entry.pin,
        terminal=entry.wired.terminal,
        range_v=(low_v, high_v) if known else None,
        bits=optional(channel, "ai_resolution") or None,
    )
