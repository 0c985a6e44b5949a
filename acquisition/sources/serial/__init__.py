"""A board on a serial port, such as an Arduino, that prints a line of numbers for each sample.

`port` receives `lines`. `sequence` finds from their counter or clock which were lost, `rate` how
fast they come, and the `source` turns them into rows.
"""

from acquisition.sources.serial.lines import Line
from acquisition.sources.serial.port import PortReader, list_ports
from acquisition.sources.serial.rate import arrival_rate_hz, baud_shortfall, listen
from acquisition.sources.serial.source import SerialSource, open_source

__all__ = [
    "Line",
    "PortReader",
    "SerialSource",
    "arrival_rate_hz",
    "baud_shortfall",
    "list_ports",
    "listen",
    "open_source",
]
