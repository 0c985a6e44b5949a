"""What the driver reports of its devices. None, or an empty tuple, means not reported."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

from nidaqmx import errors
from nidaqmx.constants import Coupling, ProductCategory, TerminalConfiguration

from acquisition.sources.nidaq.driver.connection import optional
from acquisition.sources.nidaq.driver.errors import explain, is_unreachable
from protocols.rigs.rig import Terminal

Family = Literal["e_series", "m_series", "x_series", "basic_usb", "chassis", "module", "other"]

TERMINALS: dict[Terminal, Any] = {
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
    "differential": TerminalConfiguration.DIFF,
    "pseudo_differential": TerminalConfiguration.PSEUDO_DIFF,
}
_FAMILIES: dict[Any, Family] = {
    ProductCategory.E_SERIES_DAQ: "e_series",
    ProductCategory.M_SERIES_DAQ: "m_series",
    ProductCategory.X_SERIES_DAQ: "x_series",
    ProductCategory.USBDAQ: "basic_usb",
    ProductCategory.COMPACT_DAQ_CHASSIS: "chassis",
    ProductCategory.C_SERIES_MODULE: "module",
}


@dataclass(frozen=True)
class AnalogInput:
    name: str
    modes: tuple[Terminal, ...]


@dataclass(frozen=True)
class Device:
    """`top_rate_hz` is shared among the channels, unless they are sampled at the same instant."""

    name: str
    product: str | None
    family: Family
    serial: str | None
    simulated: bool
    simultaneous: bool | None
    pins: tuple[AnalogInput, ...]
    ranges_v: tuple[float, ...]
    top_rate_hz: float | None
    top_single_rate_hz: float | None
    terminals: tuple[str, ...]
    couplings: tuple[Coupling, ...]
    fault: str
    """Why it does not answer, although the driver lists it."""

    @property
    def ac_only(self) -> bool:
        return Coupling.AC in self.couplings and Coupling.DC not in self.couplings

    @property
    def label(self) -> str:
        return f"{self.name} ({self.product})" if self.product else self.name

    @property
    def pin_span(self) -> str:
        first, last = (self.pins[end].name.partition("/")[2] for end in (0, -1))
        return first if first == last else f"{first} to {last}"

    def pin(self, name: str) -> AnalogInput | None:
        return next((pin for pin in self.pins if pin.name.lower() == name.lower()), None)

    def top_rate_for(self, channels: int) -> float | None:
        if channels == 1:
            return self.top_single_rate_hz
        if self.top_rate_hz and self.simultaneous is False:
            return self.top_rate_hz / channels
        return self.top_rate_hz


@dataclass(frozen=True)
class Inventory:
    """`names` lists every device; `devices` holds those that were asked about."""

    driver_version: str | None
    names: tuple[str, ...]
    devices: tuple[Device, ...]

    def device(self, name: str) -> Device | None:
        return next((found for found in self.devices if found.name.lower() == name.lower()), None)


def take_inventory(system: Any, only: Iterable[str] | None = None) -> Inventory:
    names = tuple(system.devices.device_names)
    wanted = {name.lower() for name in (names if only is None else only)}
    version = optional(system, "driver_version")
    return Inventory(
        driver_version=".".join(map(str, version)) if version else None,
        names=names,
        devices=tuple(_describe(system.devices[n]) for n in names if n.lower() in wanted),
    )


def _describe(device: Any) -> Device:
    serial = optional(device, "serial_num")
    # A myDAQ also lists its audio and multimeter inputs.
    listed = optional(device, "ai_physical_chans.channel_names") or ()
    pins = [name for name in listed if re.search(r"/ai\d+$", name)]
    return Device(
        name=device.name,
        product=optional(device, "product_type") or None,
        family=_FAMILIES.get(optional(device, "product_category"), "other"),
        # In hexadecimal, as on the label and in NI MAX.
        serial=f"{serial:08X}" if serial else None,
        simulated=bool(optional(device, "is_simulated")),
        simultaneous=optional(device, "ai_simultaneous_sampling_supported"),
        pins=tuple(AnalogInput(name, _modes(device.ai_physical_chans[name])) for name in pins),
        ranges_v=tuple(sorted({abs(end) for end in optional(device, "ai_voltage_rngs") or ()})),
        top_rate_hz=optional(device, "ai_max_multi_chan_rate") or None,
        top_single_rate_hz=optional(device, "ai_max_single_chan_rate") or None,
        terminals=tuple(optional(device, "terminals") or ()),
        couplings=tuple(optional(device, "ai_couplings") or ()),
        fault="" if pins and serial is not None else _fault(device),
    )


def _fault(device: Any) -> str:
    """Ask again for what was not reported, to tell an absent device from an absent property."""
    for attribute in ("ai_physical_chans.channel_names", "serial_num"):
        try:
            attrgetter(attribute)(device)
        except errors.Error as error:
            if is_unreachable(error):
                return explain(error, "")
    return ""


def _modes(pin: Any) -> tuple[Terminal, ...]:
    offered = optional(pin, "ai_term_cfgs") or ()
    return tuple(mode for mode, constant in TERMINALS.items() if constant in offered)
