"""NI's driver: the connection, the devices that it lists, and its errors and warnings."""

from acquisition.sources.nidaq.driver.connection import Driver, call_driver, optional
from acquisition.sources.nidaq.driver.devices import TERMINALS, Device, Inventory, take_inventory
from acquisition.sources.nidaq.driver.errors import NO_CLOCK, SIMULATOR_HINT, explain, stalled
from acquisition.sources.nidaq.driver.warnings import DriverWarnings

__all__ = [
    "NO_CLOCK",
    "SIMULATOR_HINT",
    "TERMINALS",
    "Device",
    "Driver",
    "DriverWarnings",
    "Inventory",
    "call_driver",
    "explain",
    "optional",
    "stalled",
    "take_inventory",
]
