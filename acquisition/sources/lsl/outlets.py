"""Streams that gripline sends. One is made only when the user asks, since it opens ports."""

import socket
from collections.abc import Sequence

from acquisition.sources.lsl.library import load_lsl
from acquisition.sources.lsl.streams import OWN_SOURCE, StreamChannel
from processing.core.arrays import Floats
from protocols.base.errors import GriplineError

_BUFFER_S = 30
_UNIT_WORDS = {"V": "volts", "mV": "millivolts", "µV": "microvolts", "N": "newtons"}


class _Outlet:
    """Sending never waits for a receiver: one that falls 30 s behind loses the oldest samples."""

    def __init__(
        self,
        name: str,
        kind: str,
        channels: Sequence[StreamChannel],
        rate_hz: float,
        value_type: str,
        network: bool,
    ) -> None:
        pylsl = load_lsl(network=network)
        # The same at every start, so that a receiver finds the stream again after a restart.
        source_id = f"{OWN_SOURCE}{socket.gethostname()}-{name}"
        info = pylsl.StreamInfo(name, kind, len(channels), rate_hz, value_type, source_id)
        described = info.desc().append_child("channels")
        for channel in channels:
            node = described.append_child("channel")
            node.append_child_value("label", channel.label)
            node.append_child_value("type", channel.type)
            node.append_child_value("unit", _UNIT_WORDS.get(channel.unit, channel.unit))
        try:
            self._outlet = pylsl.StreamOutlet(info, max_buffered=_BUFFER_S)
        except RuntimeError as error:
            raise GriplineError(
                f"The LSL stream '{name}' cannot be made. Close other LSL programs, and check "
                "that the firewall lets gripline open ports."
            ) from error
        self._clock = pylsl.local_clock

    def now(self) -> float:
        """LSL's clock, in seconds. Every stamp is on it."""
        return float(self._clock())

    def close(self) -> None:
        self._outlet = None


class SampleOutlet(_Outlet):
    """Numbers at a fixed rate. `kind` is the stream's type, such as `EMG` or `Force`."""

    def __init__(
        self,
        name: str,
        kind: str,
        channels: Sequence[StreamChannel],
        rate_hz: float,
        *,
        network: bool = False,
    ) -> None:
        super().__init__(name, kind, channels, rate_hz, "double64", network)

    def push(self, samples: Floats, last_stamp: float | None = None) -> None:
        """Samples × channels. The last was taken at `last_stamp`, or else now."""
        self._outlet.push_chunk(samples, last_stamp or self.now())


class MarkerOutlet(_Outlet):
    """Texts at any time."""

    def __init__(self, name: str, *, network: bool = False) -> None:
        super().__init__(name, "Markers", [StreamChannel("marker", "Marker")], 0, "string", network)

    def push(self, text: str, stamp: float | None = None) -> None:
        self._outlet.push_sample([text], stamp or self.now())
