"""Matches the rig file to the devices: which task reads which pin, and what would not work."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

from acquisition.sources.nidaq.driver import SIMULATOR_HINT, Device, Inventory
from protocols.base.errors import GriplineError
from protocols.rigs.rig import Input, Rig

_MAX_PROBLEMS_SHOWN = 8


@dataclass(frozen=True)
class CardInput:
    """One input, where it is plugged in, and its column in the session."""

    column: int
    wired: Input
    device: Device
    pin: str


@dataclass(frozen=True)
class Card:
    """What one task reads, in the order it is scanned: a card, or the modules of a chassis."""

    inputs: tuple[CardInput, ...]

    @property
    def device(self) -> Device:
        return self.inputs[0].device

    @property
    def devices(self) -> tuple[Device, ...]:
        return tuple({entry.device.name: entry.device for entry in self.inputs}.values())


def no_device(server: str) -> str:
    text = (
        "The NI-DAQmx driver is installed, but it finds no device. Check the cable and the power."
    )
    if server or sys.platform != "linux":
        return text
    return f"{text} On Linux the driver does not support every device: the USB-600x need Windows."


def devices_named(rig: Rig) -> list[str]:
    """The devices that the pins are on."""
    if unwired := [wired.name for wired in rig.inputs if not wired.pin]:
        raise GriplineError(
            f"The rig '{rig.name}' gives no pin for {_first_few(unwired)}. Add the pins to a "
            "copy of it, or start from `gripline doctor --write-rig my-rig.toml`."
        )
    return list(dict.fromkeys(str(wired.pin).partition("/")[0] for wired in rig.inputs))


def wire(rig: Rig, found: Inventory) -> tuple[Card, ...]:
    """The cards in the order the rig first names them, or one error that lists every problem."""
    if not found.names:
        raise GriplineError(f"{no_device(rig.daq.server)} {SIMULATOR_HINT}")
    inputs = [_card_input(column, wired, found) for column, wired in enumerate(rig.inputs)]
    by_task: dict[str | None, list[CardInput]] = {}
    for entry in inputs:
        task = None if entry.device.family == "module" else entry.device.name
        by_task.setdefault(task, []).append(entry)
    cards = tuple(Card(tuple(group)) for group in by_task.values())
    problems = [
        *(problem for entry in inputs for problem in _input_problems(entry)),
        *_pins_used_twice(inputs),
        *(problem for card in cards for problem in _rate_problems(card, rig.rate_hz)),
    ]
    if problems:
        heading = f"The rig '{rig.name}' does not fit the device. Correct the rig file:"
        shown = list(dict.fromkeys(problems))[:_MAX_PROBLEMS_SHOWN]
        raise GriplineError("\n  ".join([heading, *shown]))
    return cards


def _card_input(column: int, wired: Input, found: Inventory) -> CardInput:
    name, _, terminal = str(wired.pin).partition("/")
    device = found.device(name)
    if device is None:
        raise GriplineError(
            f"There is no device '{name}'; the driver finds {_first_few(list(found.names))}. "
            "Check its cable and power, or correct the pins in the rig file."
        )
    if device.fault:
        raise GriplineError(f"{device.label} does not answer. {device.fault}")
    return CardInput(column, wired, device, f"{device.name}/{terminal}")


def _input_problems(entry: CardInput) -> Iterator[str]:
    device, wired = entry.device, entry.wired
    pin = device.pin(entry.pin)
    if device.family == "chassis":
        yield f"{device.label} is a chassis. Name a module's pin, like '{device.name}Mod1/ai0'."
    elif pin is None and device.pins:
        yield f"{wired.name}: there is no {entry.pin}. {device.label} has {device.pin_span}."
    elif pin and pin.modes and wired.terminal not in pin.modes:
        yield (
            f"{wired.name}: {entry.pin} cannot be read as '{wired.terminal}'. "
            f"Allowed for terminal: {', '.join(pin.modes)}."
        )
    if device.ac_only and wired.role == "force":
        yield (
            f"{wired.name}: {device.label} is AC-coupled only, so a steady force would fade to "
            "zero. Put force on a DC-coupled input."
        )
    if device.ranges_v and wired.range_v > device.ranges_v[-1]:
        yield (
            f"{wired.role}.range_v is {wired.range_v:g}, but the widest range of "
            f"{device.label} is ±{device.ranges_v[-1]:g} V."
        )


def _pins_used_twice(inputs: list[CardInput]) -> Iterator[str]:
    on_pin = {entry.pin: entry for entry in inputs}
    for entry in inputs:
        if (minus := _minus_pin(entry)) in on_pin:
            yield (
                f"{entry.wired.name}: differential {entry.pin} takes {minus} as its minus pin, "
                f"which is also given to {on_pin[minus].wired.name}."
            )


def _minus_pin(entry: CardInput) -> str:
    """The single-ended input that a differential one borrows, if it has no pair of its own."""
    device, pin = entry.device, entry.device.pin(entry.pin)
    if entry.wired.terminal != "differential" or device.simultaneous:
        return ""
    if pin and pin.modes and not {"rse", "nrse"} & set(pin.modes):
        return ""
    bank = 4 if len(device.pins) == 8 else 8
    number = int(entry.pin.rpartition("/ai")[2])
    return f"{device.name}/ai{number + bank}" if number % (2 * bank) < bank else ""


def _rate_problems(card: Card, rate_hz: float) -> Iterator[str]:
    for device in card.devices:
        channels = sum(entry.device is device for entry in card.inputs)
        top_hz = device.top_rate_for(channels)
        if top_hz and rate_hz > top_hz:
            yield (
                f"rate_hz is {rate_hz:g}, but with {channels} of its inputs in use "
                f"{device.label} reaches {int(top_hz)} Hz at most."
            )


def _first_few(names: list[str]) -> str:
    more = len(names) - _MAX_PROBLEMS_SHOWN
    return ", ".join(names[:_MAX_PROBLEMS_SHOWN]) + (f" and {more} more" if more > 0 else "")
