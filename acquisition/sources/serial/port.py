"""A serial port, drained by a thread of its own, and opened again after its cable is pulled."""

import errno
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import serial

from acquisition.sources.serial.lines import Line, LineSplitter
from acquisition.sources.streaming import POLL_S, Break, Watchdog
from protocols.base.errors import GriplineError
from protocols.base.text import listed

try:
    from serial.tools.list_ports import comports
except (ImportError, AttributeError):
    # pyserial cannot list ports on every system, such as Wine. A named port can still be opened.
    comports = list

_READ_BYTES = 1 << 16
_REOPEN_S = 0.2
_MOST_LINES = 200_000


@dataclass(frozen=True)
class Port:
    name: str
    description: str
    serial_number: str


def list_ports() -> list[Port]:
    """Without opening any, since that would reset a board. Those on USB come first."""
    found = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return [
        Port(p.device, "" if p.description == "n/a" else p.description, p.serial_number or "")
        for p in found
    ]


class PortReader:
    """`arrivals` fills until `close`. The system's own buffer holds only a fraction of a second."""

    def __init__(self, name: str, baud: int) -> None:
        self.name, self.baud = name, baud
        self.arrivals: deque[Line | Break] = deque()
        self.first_bytes = b""
        self.obstacle = ""
        """Why the port is not open, while that is so."""
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=self._work, args=(self._open(),), name="serial", daemon=True
        )
        self._thread.start()

    @property
    def silence(self) -> str:
        return f"The board on {self.name} has stopped sending. Check its power, or press its reset."

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2.0)

    def _open(self) -> Any:
        try:
            port = serial.Serial(self.name, self.baud, timeout=0, exclusive=True)
        except (OSError, ValueError) as error:
            raise GriplineError(_cannot_open(self.name, self.baud, error)) from error
        if hasattr(port, "set_buffer_size"):  # Windows keeps only 4 kB unless it is asked.
            port.set_buffer_size(rx_size=_READ_BYTES)
        return port

    def _work(self, port: Any) -> None:
        while port is not None:
            try:
                self._drain(port)
            except OSError:
                self.obstacle = (
                    f"The board on {self.name} was unplugged, or another program took its port. "
                    "Plug it into the same socket again, and close any serial monitor."
                )
                self.arrivals.append(Break(self.obstacle))
            finally:
                with suppress(OSError):
                    port.close()
            port = self._reopen()

    def _reopen(self) -> Any:
        while not self._closing.wait(_REOPEN_S):
            with suppress(GriplineError):
                port, self.obstacle = self._open(), ""
                return port
        return None

    def _drain(self, port: Any) -> None:
        splitter, watchdog, flowing = LineSplitter(), Watchdog(), False
        while not self._closing.is_set():
            if len(self.arrivals) >= _MOST_LINES:
                watchdog.feed()
                self._closing.wait(POLL_S)
                continue
            data = port.read(_READ_BYTES)
            if len(self.first_bytes) < 100:
                self.first_bytes += data[:100]
            lines = splitter.add(data, time.monotonic())
            self.arrivals.extend(lines)
            if any(line.numbers for line in lines):
                flowing = True
                watchdog.feed()
            elif flowing and watchdog.expired():
                flowing = False
                self.arrivals.append(Break(self.silence))
            if len(data) < 2048:
                self._closing.wait(POLL_S)


def _cannot_open(name: str, baud: int, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if isinstance(error, ValueError):
        return f"The port {name} cannot run at {baud} baud. Correct serial.baud in the rig."
    # On Windows, pyserial gives the cause only in its text.
    if code == errno.ENOENT or "FileNotFoundError" in text:
        names = [port.name for port in list_ports()]
        seen = f"This computer has {listed(names)}." if names else "This computer has none."
        return f"There is no serial port {name}. {seen} Plug the board in, with a data cable."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"Another program has the port {name}. Close it, such as Arduino's serial monitor."
    if code == errno.EACCES:
        return (
            f"You may not use the port {name}. Join its group (often: sudo usermod -aG dialout "
            "$USER), and log in again."
        )
    return f"{name} cannot be used as a serial port ({text}). `gripline doctor` lists the ports."
