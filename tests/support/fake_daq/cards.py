"""The devices that the fake server can hold, and the signal on their pins."""

import zlib
from dataclasses import dataclass

import numpy as np

E_SERIES, M_SERIES, USB_DAQ, CHASSIS, MODULE = 14642, 14643, 14646, 14658, 14659
RSE, NRSE, DIFF = 1, 2, 4
AC, DC = 1, 2


@dataclass
class Card:
    name: str
    product: str
    category: int
    inputs: int
    top_rate: float
    ranges: tuple[float, ...]
    bits: int = 16
    modes: int = RSE | NRSE | DIFF
    simultaneous: bool = False
    simulated: bool = False
    timebase: float = 20e6
    serial: int = 0x01A2B3C4
    plugged: bool = True
    couplings: int = DC
    filter_delay_s: float | None = None
    other_inputs: tuple[str, ...] = ()
    answers_with: int = 0
    """The error that it gives to every question, although it is listed."""

    @property
    def pins(self):
        names = [*(f"ai{number}" for number in range(self.inputs)), *self.other_inputs]
        return [f"{self.name}/{name}" for name in names]

    @property
    def terminals(self):
        lines = [f"PFI{number}" for number in range(8)] + ["ai/StartTrigger", "ai/SampleClock"]
        return [] if self.category == MODULE else [f"/{self.name}/{line}" for line in lines]

    def modes_of(self, pin):
        """The upper half of each bank serves as minus pins, and has no pair of its own."""
        bank = 4 if self.inputs == 8 else 8
        is_minus_pin = self.pins.index(pin) % (2 * bank) >= bank
        return self.modes & ~DIFF if is_minus_pin else self.modes


def pci_6024e(name="Dev1", **changes):
    return Card(name, "PCI-6024E", E_SERIES, 16, 200e3, (0.05, 0.5, 5, 10), 12, **changes)


def pci_6221(name="Dev1", product="PCI-6221", **changes):
    return Card(name, product, M_SERIES, 16, 250e3, (0.2, 1, 5, 10), **changes)


def usb_6211(name="Dev1", **changes):
    return pci_6221(name, "USB-6211", **changes)


def usb_6009(name="Dev1", **changes):
    return Card(name, "USB-6009", USB_DAQ, 8, 48e3, (10,), 13, RSE | DIFF, **changes)


def chassis(name="cDAQ1"):
    return Card(name, "cDAQ-9174", CHASSIS, 0, 0, ())


def ni_9205(name="cDAQ1Mod1"):
    return Card(name, "NI 9205", MODULE, 32, 250e3, (0.2, 1, 5, 10))


def ni_9215(name="cDAQ1Mod1"):
    return Card(name, "NI 9215", MODULE, 4, 100e3, (10,), modes=DIFF, simultaneous=True)


def ni_9234(name="cDAQ1Mod2", **changes):
    """Delta-sigma. It starts AC-coupled."""
    fixed = {"modes": DIFF, "simultaneous": True, "couplings": AC | DC}
    return Card(name, "NI 9234", MODULE, 4, 51.2e3, (5,), 24, **fixed | changes)


def my_daq(name="myDAQ1"):
    others = ("audioInputLeft", "audioInputRight", "dmm")
    return Card(name, "NI myDAQ", USB_DAQ, 2, 200e3, (2, 10), modes=DIFF, other_inputs=others)


def ramps(pins, count, *, first=0, run=0):
    """Samples × pins, in volts. They tell the pin, the clock's tick and which start it was."""
    seeds = np.array([zlib.crc32(pin.encode()) / 2**32 for pin in pins])
    ticks = np.arange(first, first + count)[:, np.newaxis]
    return seeds + 0.01 * run + (1 + seeds) * 1e-6 * ticks
