"""What the driver says it will really do. It rounds the rate and widens the ranges."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any

from nidaqmx.constants import DigitalWidthUnits

from acquisition.sources.nidaq.clocks import ClockSetup, Sharing
from acquisition.sources.nidaq.driver import Inventory, optional
from acquisition.sources.nidaq.wiring import Card, CardInput
from protocols.base.errors import GriplineError
from protocols.base.text import listed
from protocols.log import Record
from protocols.rigs.rig import Terminal

_DELTA_SIGMA_MODULES = ("9229", "9234", "9237", "9239")
_DELTA_SIGMA_DELAY_SAMPLES = 40
"""Roughly, by NI's data for these modules. It is used only if the driver gives no figure."""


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
    """`delay_s` is how late the converter's own filter makes this channel."""

    name: str
    pin: str
    terminal: Terminal
    range_v: tuple[float, float] | None
    bits: float | None
    coupling: str | None
    delay_s: float | None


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

    @property
    def lag_warning(self) -> str:
        """Empty unless some inputs are more than a sample later than others."""
        delays_s = {channel.name: channel.delay_s or 0.0 for channel in self.channels}
        least_s, most_s = min(delays_s.values()), max(delays_s.values())
        late = [name for name, s in delays_s.items() if (s - least_s) * self.rate_hz > 1]
        if not late:
            return ""
        return (
            f"The filter of a delta-sigma converter makes {listed(late)} about "
            f"{1000 * (most_s - least_s):.3g} ms later than the other inputs. The samples are "
            "stored as they come, and any delay from EMG to force is corrected for it."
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
    rate_hz = _one_rate(clock, tasks)
    return Readback(
        driver_version=found.driver_version,
        server=server or None,
        rate_hz=rate_hz,
        clock=clock.sharing,
        devices=tuple(
            DeviceFacts(name=d.name, product=d.product, serial=d.serial, simulated=d.simulated)
            for card in clock.cards
            for d in card.devices
        ),
        tasks=tuple(map(_task, clock.cards, tasks)),
        channels=tuple(_channel(entry, channels[entry.pin], rate_hz) for entry in inputs),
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


def _channel(entry: CardInput, channel: Any, rate_hz: float) -> ChannelFacts:
    coupling = optional(channel, "ai_coupling")
    low_v, high_v = optional(channel, "ai_rng_low"), optional(channel, "ai_rng_high")
    known = low_v is not None and high_v is not None and low_v < high_v
    return ChannelFacts(
        name=entry.wired.name,
        pin=entry.pin,
        terminal=entry.wired.terminal,
        range_v=(low_v, high_v) if known else None,
        bits=optional(channel, "ai_resolution") or None,
        coupling=coupling.name if coupling else None,
        delay_s=_filter_delay_s(entry, channel, rate_hz),
    )


def _filter_delay_s(entry: CardInput, channel: Any, rate_hz: float) -> float | None:
    if entry.device.family not in ("module", "other"):
        return None
    if delay := optional(channel, "ai_filter_delay"):
        unit = optional(channel, "ai_filter_delay_units")
        if unit == DigitalWidthUnits.SECONDS:
            return float(delay)
        if unit == DigitalWidthUnits.SAMPLE_CLOCK_PERIODS:
            return float(delay) / rate_hz
    if any(model in (entry.device.product or "") for model in _DELTA_SIGMA_MODULES):
        return _DELTA_SIGMA_DELAY_SAMPLES / rate_hz
    return None
