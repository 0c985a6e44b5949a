"""One stream, pulled on a thread of its own, and found again by its name after a loss."""

import statistics
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import JsonValue

from acquisition.sources.lsl.library import load_lsl
from acquisition.sources.lsl.streams import PATIENCE_S, Stream, pick, search, stream_from
from acquisition.sources.streaming import POLL_S, SILENCE_S, Break, Warnings, Watchdog
from processing.core.arrays import Floats
from protocols.base.errors import GriplineError

BUFFER_S = 30
"""How much liblsl keeps while the recorder is held up. It drops the oldest without a word."""
MOST_ARRIVALS = 1000
_MOST_SAMPLES, _MOST_MARKERS = 1024, 64
_MARKER_WAIT_S = 0.1
_OFFSETS = 5
_OTHER_CLOCK_S = 20.0


@dataclass(frozen=True)
class Chunk:
    """`stamps` are the sender's. Adding `offset_s` puts them on this computer's LSL clock."""

    samples: Any
    stamps: Floats
    offset_s: float


class Receiver:
    """`connect`, then `subscribe`; from then on `arrivals` fills until `close`."""

    def __init__(
        self, name: str, stream: Stream, delay_s: float, warnings: Warnings, *, network: bool
    ) -> None:
        self.name, self.stream = name, stream
        self.arrivals: deque[Chunk | Break] = deque()
        self.obstacle = f"The LSL stream '{name}' sends no samples. Start it in its own program."
        self._delay_s, self._warnings, self._network = delay_s, warnings, network
        self._pylsl = load_lsl(network=network)
        self._inlet: Any = None
        self._offsets: deque[float] = deque(maxlen=_OFFSETS)
        self._first_offset_s = self._offset_s = 0.0
        self._epoch_s: float | None = None
        self._count, self._first_stamp, self._last_stamp = 0, 0.0, 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="lsl", daemon=True)

    def connect(self) -> None:
        """Read the stream's full description and its clock's offset."""
        self.stream = self._open(self.stream)
        self._first_offset_s = self._offset_s

    def subscribe(self) -> None:
        try:
            self._inlet.open_stream(PATIENCE_S)
        except RuntimeError as error:
            raise self._no_answer() from error
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(PATIENCE_S)
        else:
            self._inlet = None

    def facts(self) -> dict[str, JsonValue]:
        """For the session file. The rate is the samples received over the span of their stamps."""
        stream, span_s = self.stream, self._last_stamp - self._first_stamp
        measurable = span_s > 1 and not stream.is_markers
        return {
            "name": stream.name,
            "type": stream.type,
            "host": stream.host,
            "source_id": stream.source_id,
            "units": [channel.unit for channel in stream.channels],
            "nominal_rate_hz": stream.rate_hz,
            "measured_rate_hz": (self._count - 1) / span_s if measurable else None,
            "first_clock_offset_s": self._first_offset_s,
            "clock_offset_s": self._offset_s,
            "delay_ms": 1000 * self._delay_s,
        }

    def _open(self, stream: Stream) -> Stream:
        # Without `recover`, what is buffered when a sender dies cannot be read. But a stream that
        # may be silent shows its death only by the error that `recover` hides.
        try:
            inlet = self._pylsl.StreamInlet(
                stream.handle, BUFFER_S, recover=_is_regular(stream), as_numpy=True
            )
            described = stream_from(inlet.info(PATIENCE_S))
            offset_s = inlet.time_correction(PATIENCE_S)
        except RuntimeError as error:
            raise self._no_answer() from error
        self._inlet, self._offset_s, self._epoch_s = inlet, offset_s, None
        self._offsets = deque([offset_s], _OFFSETS)
        return described

    def _no_answer(self) -> GriplineError:
        return GriplineError(
            f"The LSL stream '{self.name}' was found, but does not answer. Restart its sender. If "
            f"it runs on another computer ({self.stream.host}), check both firewalls."
        )

    def _work(self) -> None:
        try:
            while reason := self._pull_until_lost():
                self.obstacle = reason
                self.arrivals.append(Break(reason))
                while not (self._closing.is_set() or self._reconnect()):
                    self._closing.wait(POLL_S)
        except Exception as error:  # noqa: BLE001 - the recorder must hear of it, whatever it is
            self.obstacle = f"The LSL stream '{self.name}' cannot be read ({error})."
            self.arrivals.append(Break(self.obstacle))
        finally:
            self._inlet = None

    def _pull_until_lost(self) -> str:
        """Why the stream was lost; or nothing, if it was closed."""
        remedy = "Check that its program is running, and that its device is on and in range."
        watchdog, regular = Watchdog(), _is_regular(self.stream)
        # A stream of one sample a second is not lost after two.
        may_be_silent = not regular or self.stream.rate_hz * SILENCE_S < 3
        while not self._closing.is_set():
            try:
                count = None if len(self.arrivals) >= MOST_ARRIVALS else self._pull(regular)
            except self._pylsl.util.LostError:
                return f"The sender of the LSL stream '{self.name}' has gone. {remedy}"
            if count != 0:
                watchdog.feed()
            elif not may_be_silent and watchdog.expired():
                return f"The LSL stream '{self.name}' has stopped sending. {remedy}"
            if count is None or (regular and count < _MOST_SAMPLES):
                self._closing.wait(POLL_S)
        return ""

    def _pull(self, regular: bool) -> int:
        if regular:
            samples, stamps = self._inlet.pull_chunk(0.0, _MOST_SAMPLES)
        else:
            samples, stamps = self._inlet.pull_chunk(_MARKER_WAIT_S, _MOST_MARKERS, min_samples=1)
        if not np.isfinite(stamps).all():
            samples, stamps = samples[np.isfinite(stamps)], stamps[np.isfinite(stamps)]
        if len(stamps):
            # Copies, since pylsl's arrays are views of buffers that have room for many more.
            self.arrivals.append(Chunk(samples.copy(), stamps.copy(), self._offset(stamps[-1])))
            self._first_stamp = self._first_stamp if self._count else float(stamps[0])
            self._count, self._last_stamp = self._count + len(stamps), float(stamps[-1])
        return len(stamps)

    def _offset(self, stamp: float) -> float:
        """The median of liblsl's last estimates, which it renews every few seconds."""
        with suppress(RuntimeError):
            if (latest := self._inlet.time_correction(0.0)) != self._offsets[-1]:
                self._offsets.append(latest)
                self._offset_s = statistics.median(self._offsets)
        if self._epoch_s is None:
            age_s = self._pylsl.local_clock() - stamp - self._offset_s
            self._epoch_s = age_s if abs(age_s) > _OTHER_CLOCK_S else 0.0
            if self._epoch_s:
                self._warnings.add(
                    f"The LSL stream '{self.name}' is not stamped by LSL's clock, so it is aligned "
                    "only by when it arrived. Have its sender use local_clock()."
                )
        return self._offset_s + self._epoch_s - self._delay_s

    def _reconnect(self) -> bool:
        """A sender that only froze keeps its inlet, and with it all that it has sent since."""
        found = search(network=self._network)
        if _is_regular(self.stream) and any(s.uid == self.stream.uid for s in found):
            with suppress(self._pylsl.util.LostError):
                return bool(self._pull(regular=True))
        if not any(stream.answers_to(self.name) for stream in found):
            return False
        try:
            stream = self._open(pick(self.name, found, network=self._network))
        except GriplineError as error:
            self.obstacle = str(error)
            return False
        if (stream.rate_hz, stream.channels) != (self.stream.rate_hz, self.stream.channels):
            self.obstacle = (
                f"The LSL stream '{self.name}' came back with other channels or another rate "
                f"({stream.describe()}). Set it as it was ({self.stream.describe()}), or stop and "
                "start a new session."
            )
            return False
        self.stream, self._count = stream, 0
        return True


def _is_regular(stream: Stream) -> bool:
    return bool(stream.rate_hz) and not stream.is_markers
