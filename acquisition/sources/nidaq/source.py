"""NI-DAQmx as a source. No call waits on the driver for longer than its `Timeouts`."""

import time
from contextlib import ExitStack
from functools import partial

import numpy as np

from acquisition.job import Job
from acquisition.sources.interface import Setup, Source, SourceLost, channel_for
from acquisition.sources.nidaq.claims import TaskClaim, clear_tasks
from acquisition.sources.nidaq.driver import DriverWarnings, Inventory, call_driver, take_inventory
from acquisition.sources.nidaq.readback import Readback
from acquisition.sources.nidaq.tasks import task_names
from acquisition.sources.nidaq.thread import AcquisitionThread, Timeouts
from protocols.base.errors import GriplineError
from protocols.rigs.rig import Rig
from store.metadata import SourceRecord
from store.samples import Samples

TIMEOUTS = Timeouts()
# A longer pause between two polls means that this process was suspended, not the driver.
_LONGEST_POLL_S = 1.0


def open_source(job: Job, session_id: str) -> Source:
    assert job.rig is not None
    return NidaqSource(job.rig, session_id, TIMEOUTS)


def find_devices(server: str) -> Inventory:
    """Every device on this computer, or behind the gRPC device server at `server`."""
    return call_driver(server, lambda driver: take_inventory(driver.system()), TIMEOUTS.reserve_s)


class NidaqSource(Source):
    """Each unbroken segment has an `AcquisitionThread`, with its own connection and tasks."""

    clocked = True

    def __init__(self, rig: Rig, session_id: str, timeouts: Timeouts) -> None:
        names = task_names(rig, session_id)
        self._rig, self._session_id, self._timeouts = rig, session_id, timeouts
        self._warnings = DriverWarnings()
        self._loss: str | None = None
        self._delivering = False
        self._silent_s, self._polled_at = 0.0, 0.0
        self._claim = TaskClaim(rig.daq.server, session_id, names) if rig.daq.server else None
        self._orphans = set(names if self._claim and self._claim.inherited else ())
        with ExitStack() as undo:
            undo.callback(self._release_claim)
            self._thread = AcquisitionThread(rig, session_id, self._warnings, timeouts)
            undo.callback(self._end_thread)
            self.readback = self._reserved(timeouts.reserve_s)
            undo.pop_all()
        self._identity = self.readback.identity
        self.setup = _setup(rig, self.readback)
        if warning := self.readback.lag_warning:
            self._warnings.add(warning)

    def start(self, sample: int) -> None:
        """It returns with the first samples, so a card that gets no clock opens no segment."""
        try:
            self._start()
        except SourceLost as loss:
            self._loss = str(loss)
            raise
        self._loss, self._delivering = None, True
        self._silent_s, self._polled_at = 0.0, time.monotonic()

    def read(self, limit: int) -> Samples:
        thread = self._thread
        # The failure is looked at first, since a last block may be queued just before it.
        failure = thread.failure
        if thread.blocks:
            self._silent_s, self._polled_at = 0.0, time.monotonic()
            return self._dequeue(limit)
        if self._delivering and failure:
            self._loss = failure
            raise SourceLost(failure)
        if self._delivering:
            self._check_for_stall()
        return np.empty((0, len(self.setup.channels)))

    def stop(self) -> None:
        if self._delivering:
            self._delivering = False
            self._thread.finish()
            if self._thread.failure and not self._loss:
                self._warnings.add(f"While stopping: {self._thread.failure}")

    def close(self) -> None:
        self._delivering = False
        self._end_thread()
        self._release_claim()

    def take_warnings(self) -> list[str]:
        return self._warnings.take()

    def _start(self) -> None:
        timeouts = self._timeouts
        self._delivering = False
        if self._thread.started:
            self._end_thread()
            if self._thread.alive:
                raise SourceLost(self._thread.failure)
            self._thread = AcquisitionThread(self._rig, self._session_id, self._warnings, timeouts)
        thread = self._thread
        self._accept(self._reserved(timeouts.retry_s if self._loss else timeouts.reserve_s))
        thread.start()
        if not thread.flowing.wait(timeouts.stall_s):
            thread.abandon(timeouts.stall_s)
        if thread.failure and not thread.blocks:
            raise SourceLost(thread.failure)

    def _reserved(self, wait_s: float) -> Readback:
        """An attempt that is not done in `wait_s` goes on, and the next call takes it up."""
        thread = self._thread
        if not thread.reserved.wait(wait_s):
            if self._loss and time.monotonic() - thread.began < self._timeouts.reserve_s:
                raise SourceLost(self._loss)
            thread.abandon(self._timeouts.reserve_s)
        if thread.failure or thread.readback is None:
            thread.finish()
            raise SourceLost(thread.failure)
        return thread.readback

    def _accept(self, readback: Readback) -> None:
        if change := readback.change_from(self.readback):
            self._thread.finish()
            raise SourceLost(
                f"The device came back with {change}, so this session cannot go on with it. "
                "Put the first device back, or stop and start a new session."
            )
        if readback.identity != self._identity:
            self._warnings.add(
                f"The device is now {readback.identity}; it was {self._identity}. "
                "A force calibration may no longer hold."
            )
            self._identity = readback.identity

    def _end_thread(self) -> None:
        self._thread.finish()
        self._orphans.update(self._thread.orphans)

    def _release_claim(self) -> None:
        claim, self._claim = self._claim, None
        if claim:
            claim.release(cleared=not self._orphans or self._clear_orphans())

    def _clear_orphans(self) -> bool:
        """They keep the device from other programs. A new connection may get through."""
        clear = partial(clear_tasks, names=self._orphans)
        try:
            call_driver(self._rig.daq.server, clear, self._timeouts.stop_s)
        except GriplineError:
            return False
        return True

    def _dequeue(self, limit: int) -> Samples:
        blocks = self._thread.blocks
        taken = [np.empty((0, len(self.setup.channels)))]
        while blocks and limit > 0:
            block = blocks.popleft()
            if len(block) > limit:
                blocks.appendleft(block[limit:])
            taken.append(block[:limit])
            limit -= len(block)
        return np.concatenate(taken)

    def _check_for_stall(self) -> None:
        now = time.monotonic()
        self._silent_s += min(now - self._polled_at, _LONGEST_POLL_S)
        self._polled_at = now
        if self._silent_s >= self._timeouts.stall_s:
            self._thread.abandon(self._timeouts.stall_s)


def _setup(rig: Rig, readback: Readback) -> Setup:
    return Setup(
        provenance=SourceRecord(
            kind="nidaq", simulated=readback.simulated, details=readback.model_dump(mode="json")
        ),
        rate_hz=readback.rate_hz,
        channels=tuple(
            channel_for(wired, rig, *(facts.range_v or (-wired.range_v, wired.range_v)))
            for wired, facts in zip(rig.inputs, readback.channels, strict=True)
        ),
        layout=rig.layout,
        rig=rig,
        identity=readback.identity,
    )
