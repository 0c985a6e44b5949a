"""A strict stand-in for NI's gRPC device server, for use with the real nidaqmx client.

    with FakeDaq(usb_6211()) as daq:
        daq.fail_at(250, -88709)
        record(daq.rig_file(folder))

It proves the calls and the handling of errors, not a real card's routing, rounding or timing.
"""

from tests.support.fake_daq.cards import (
    Card,
    chassis,
    my_daq,
    ni_9205,
    ni_9215,
    ni_9234,
    pci_6024e,
    pci_6221,
    ramps,
    usb_6009,
    usb_6211,
)
from tests.support.fake_daq.server import FakeDaq

__all__ = [
    "Card",
    "FakeDaq",
    "chassis",
    "my_daq",
    "ni_9205",
    "ni_9215",
    "ni_9234",
    "pci_6024e",
    "pci_6221",
    "ramps",
    "usb_6009",
    "usb_6211",
]
