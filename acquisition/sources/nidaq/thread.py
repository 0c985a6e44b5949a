"""One unbroken acquisition, from reserving the cards to freeing them, on a thread of its own.

Every call into the driver is made on that thread, so whoever waits for it can give up.
"""

import threading
import time
from collections import deque
from dataclasses import dataclass

from acquisition.sources.nidaq.driver import NO_CLOCK, Driver, DriverWarnings, explain, stalled
from acquisition.sources.nidaq.readback import Readback
from acquisition.sources.nidaq.reading import BlockReader, ReadResult
from acquisition.sources.nidaq.tasks import BLOCK_S, CardTasks
from protocols.base.errors import GriplineError
from protocols.rigs.rig import Rig
from store.samples import Samples

# Ten seconds. Past that the samples wait in the driver's buffer, whose overflow is an error.
MAX_BLOCKS = 200
_MIN_LATE_READS = 3


@dataclass(frozen=True)
class Timeouts:
    """How many seconds each wait may last."""

    reserve_s: float = 15.0
    retry_s: float = 0.5
    """Of `reserve_s`, how much one attempt after a loss keeps the recorder waiting."""
    stall_s: float = 8.0
    """A shorter silence loses nothing: the driver's buffer covers it."""
    no_clock_s: float = 3.0
    stop_s: float = 3.0


class AcquisitionThread:
    """`failure` is set after the last block is queued. It also sets `reserved` and `flowing`."""

    def __init__(
        self, rig: Rig, session_id: str, driver_warnings: DriverWarnings, timeouts: Timeouts
    ) -> None:
        self.began = time.monotonic()
        self.blocks: deque[Samples] = deque()
        self.readback: Readback | None = None
        self.failure: str | None = None
        self.reserved, self.flowing = threading.Event(), threading.Event()
        self._go, self._stopping = threading.Event(), threading.Event()
        self._warnings, self._timeouts = driver_warnings, timeouts
        self._driver = Driver(rig.daq.server)
        self._tasks = CardTasks(self._driver, rig, session_id)
        self._thread = threading.Thread(target=self._work, name="nidaq", daemon=True)
        self._thread.start()

    @property
    def started(self) -> bool:
        return self._go.is_set()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def orphans(self) -> list[str]:
        """After `finish`: the tasks that could not be cleared."""
        return self._tasks.held.copy()

    def start(self) -> None:
        self._go.set()

    def finish(self) -> None:
        """Queue what the driver still holds, and free the cards."""
        if self._stopping.is_set():
            return
        self._stopping.set()
        self._go.set()
        self._thread.join(self._timeouts.stop_s)
        if self.alive:
            self.abandon(self._timeouts.stop_s)

    def abandon(self, waited_s: float) -> None:
        self._fail(stalled(self._driver.server, waited_s))
        self._stopping.set()
        self._go.set()
        self._driver.close()
        self._thread.join(self._timeouts.retry_s)

    def _work(self) -> None:
        self._warnings.listen()
        try:
            self._acquire()
        except Exception as error:  # noqa: BLE001
            self._fail(explain(error, self._driver.server))
        finally:
            self._tasks.clear()
            self._driver.close()

    def _acquire(self) -> None:
        with self._warnings.refusing_unsettled_rate():
            self.readback = self._tasks.reserve()
        self.reserved.set()
        self._go.wait()
        if self._stopping.is_set():
            return
        with self._warnings.refusing_unsettled_rate():
            reader = self._tasks.start()
        self._stream(reader)
        self._drain(reader)

    def _stream(self, reader: BlockReader) -> None:
        late_reads, on_time_at = 0, time.monotonic()
        while not self._stopping.is_set():
            if len(self.blocks) >= MAX_BLOCKS:
                self._stopping.wait(BLOCK_S)
            elif not self._take(reader, reader.block).late:
                late_reads, on_time_at = 0, time.monotonic()
            else:
                late_reads += 1
                late_s = time.monotonic() - on_time_at
                if late_reads >= _MIN_LATE_READS and late_s >= self._timeouts.no_clock_s:
                    raise GriplineError(NO_CLOCK)
                self._stopping.wait(BLOCK_S)

    def _drain(self, reader: BlockReader) -> None:
        left = reader.backlog() if self.failure is None else 0
        while left > 0 and not (result := self._take(reader, min(left, reader.block))).late:
            left -= len(result.samples)

    def _take(self, reader: BlockReader, count: int) -> ReadResult:
        with self._warnings.refusing_unsettled_rate():
            result = reader.read(count)
        if len(result.samples):
            self.blocks.append(result.samples)
            self.flowing.set()
        if result.error:
            raise result.error
        return result

    def _fail(self, reason: str) -> None:
        self.failure = self.failure or reason
        self.reserved.set()
        self.flowing.set()
