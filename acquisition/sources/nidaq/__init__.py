"""National Instruments cards, through the NI-DAQmx driver or NI's gRPC device server.

`source` starts a `thread`, which sets up the `tasks` (`wiring`, `clocks`, `readback`) and then
queues what `reading` gives it.
"""

from acquisition.sources.nidaq.driver import Device, Inventory
from acquisition.sources.nidaq.source import NidaqSource, find_devices, open_source
from acquisition.sources.nidaq.wiring import no_device

__all__ = ["Device", "Inventory", "NidaqSource", "find_devices", "no_device", "open_source"]
