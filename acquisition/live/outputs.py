"""Sending the estimate to other programs. No socket is opened unless the user asks for one."""

import re
import socket
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from acquisition.live.estimator import LiveFrame
from acquisition.live.intake import Notify
from acquisition.sources.lsl import SampleOutlet, StreamChannel
from processing.conditioning.smoothing import FRAME_RATE_HZ
from processing.prediction import Model
from protocols.base.errors import GriplineError, UsageError

LSL_STREAM = "gripline-estimate"
_FLAG_BITS = {"no_emg": 1, "out_of_range": 2, "failed": 4, "late": 8, "lost": 16, "slipped": 32}
_UDP = re.compile(r"udp:\[?(?P<host>[^\[\]\s]+?)\]?:(?P<port>[0-9]{1,5})")
_HIGHEST_PORT = 65_535


class Output(ABC):
    @abstractmethod
    def send(self, frame: LiveFrame) -> None:
        """It never waits for a receiver."""

    @abstractmethod
    def close(self) -> None: ...


@dataclass(frozen=True)
class Destination:
    """A UDP address, or LSL if there is no host."""

    host: str = ""
    port: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        if text == "lsl":
            return cls()
        found = _UDP.fullmatch(text)
        if not (found and 0 < int(found["port"]) <= _HIGHEST_PORT):
            raise UsageError(
                f"--send takes lsl or udp:HOST:PORT, such as udp:127.0.0.1:12346, not '{text}'."
            )
        return cls(found["host"], int(found["port"]))

    def open(self, model: Model, notify: Notify, *, lsl_network: bool) -> Output:
        return UdpOutput(self, notify) if self.host else LslOutput(model, network=lsl_network)


class UdpOutput(Output):
    """LibEMG's text: `[FORCE] TIME`. It has no room for a doubt, so a doubtful frame is not sent.

    Its receiver collects every number, so an exponent would be read as one more.
    """

    def __init__(self, to: Destination, notify: Notify) -> None:
        try:
            found = socket.getaddrinfo(to.host, to.port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise GriplineError(
                f"The host '{to.host}' cannot be found. Check its name, or give its IP address."
            ) from error
        # LibEMG listens on IPv4, and `localhost` may name IPv6 first.
        found.sort(key=lambda one: one[0] != socket.AF_INET)
        family, kind, _, _, address = found[0]
        self._socket, self._address = socket.socket(family, kind), address
        self._socket.setblocking(False)
        self._notify, self._failing = notify, False

    def send(self, frame: LiveFrame) -> None:
        if frame.good_force is None:
            return
        text = f"[{frame.good_force:z.6f}] {time.time():.6f}\n"
        try:
            self._socket.sendto(text.encode(), self._address)
        except OSError as error:
            if not self._failing:
                self._notify(f"Sending over UDP fails ({error.strerror}). It keeps trying.")
            self._failing = True
        else:
            self._failing = False

    def close(self) -> None:
        self._socket.close()


class LslOutput(Output):
    """The first channel is NaN in a doubtful frame, so that it is safe to read that one alone."""

    def __init__(self, model: Model, *, network: bool) -> None:
        self._numbers = {name: place + 1 for place, name in enumerate(model.inputs.names)}
        channels = [
            StreamChannel("force", "Force", model.force_unit),
            StreamChannel("any_force", "Force", model.force_unit),
            *(StreamChannel(label, "Misc", "") for label in ("flags", "sensor", "sample")),
        ]
        self._outlet = SampleOutlet(LSL_STREAM, "Force", channels, FRAME_RATE_HZ, network=network)

    def send(self, frame: LiveFrame) -> None:
        bits = sum({_FLAG_BITS[flag.partition(":")[0]] for flag in frame.flags})
        sensor = self._numbers.get(frame.sensor or "")
        row = frame.good_force, frame.force, bits, sensor, frame.sample
        self._outlet.push(np.array([row], float))

    def close(self) -> None:
        self._outlet.close()
