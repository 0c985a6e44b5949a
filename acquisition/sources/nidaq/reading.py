"""Blocks from the running tasks, with every card's columns lined up to the sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from nidaqmx.error_codes import DAQmxErrors
from nidaqmx.errors import DaqError
from nidaqmx.stream_readers import AnalogMultiChannelReader

from acquisition.sources.nidaq.driver import optional
from acquisition.sources.nidaq.wiring import Card
from protocols.base.errors import GriplineError
from store.samples import Samples

_TIMEOUT_S = 1.0


@dataclass(frozen=True)
class ReadResult:
    """The samples are good even if the read was `late`, or ended in an `error`."""

    samples: Samples
    late: bool
    error: Exception | None


class BlockReader:
    def __init__(self, cards: Sequence[Card], tasks: Sequence[Any], block: int) -> None:
        self.block = block
        self._streams = [_Stream(card, task) for card, task in zip(cards, tasks, strict=True)]
        self._width = sum(len(card.inputs) for card in cards)

    def read(self, count: int) -> ReadResult:
        """What one card has given beyond the others waits for them to catch up."""
        for stream in self._streams:
            stream.fill(count)
        rows = min(len(stream.waiting) for stream in self._streams)
        samples = np.empty((rows, self._width))
        for stream in self._streams:
            samples[:, stream.columns] = stream.waiting[:rows]
            stream.waiting = stream.waiting[rows:]
        return ReadResult(
            samples,
            late=any(stream.late for stream in self._streams),
            error=next((stream.error for stream in self._streams if stream.error), None),
        )

    def backlog(self) -> int:
        """How many samples every card has acquired that `read` has not yet given."""
        return min(stream.backlog() for stream in self._streams)


class _Stream:
    def __init__(self, card: Card, task: Any) -> None:
        self.columns = [entry.column for entry in card.inputs]
        self.waiting: Samples = np.empty((0, len(self.columns)))
        self.late = False
        self.error: Exception | None = None
        self._task = task
        self._reader = AnalogMultiChannelReader(task.in_stream)
        # The check asks the driver for the channel count at every read.
        self._reader.verify_array_shape = False

    def backlog(self) -> int:
        return len(self.waiting) + int(optional(self._task, "in_stream.avail_samp_per_chan") or 0)

    def fill(self, count: int) -> None:
        self.late = False
        wanted, channels = count - len(self.waiting), len(self.columns)
        if wanted <= 0:
            return
        # A server's error can claim samples that it never sent. NaN shows that.
        buffer = np.full((channels, wanted), np.nan, order="C")
        got = self._read_into(buffer, wanted)
        # A short read is packed at the front of the buffer, not in its first columns.
        samples = buffer.reshape(-1)[: channels * got].reshape(channels, got).T
        if np.isfinite(samples).all():
            self.waiting = np.concatenate([self.waiting, samples])
        elif self.error is None:
            self.error = GriplineError(
                f"The driver read {got} samples but did not hand them over. "
                "If this comes back, update the driver and the gRPC device server."
            )

    def _read_into(self, buffer: Samples, wanted: int) -> int:
        try:
            got = int(self._reader.read_many_sample(buffer, wanted, timeout=_TIMEOUT_S))
        except Exception as error:  # noqa: BLE001
            # It is handed on with the samples that came before it.
            if isinstance(error, DaqError) and (
                error.error_code == DAQmxErrors.SAMPLES_NOT_YET_AVAILABLE
            ):
                self.late = True
            else:
                self.error = error
            return int(getattr(error, "samps_per_chan_read", 0))
        self.late = got == 0
        return got
