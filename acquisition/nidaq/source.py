"""NI-DAQmx as a source. No call waits on the driver for longer than its `Patience`."""

import time
from contextlib import ExitStack
from functools import partial

import numpy as np

from acquisition.job import Job
from acquisition.nidaq.claims import Claim, clear_tasks
from acquisition.nidaq.driver import ask
from acquisition.nidaq.notices import Notices
from acquisition.nidaq.readback import Readback
from acquisition.nidaq.run import Patience, Run
from acquisition.nidaq.tasks import task_names
from acquisition.sources.base import Setup, Source, SourceLost, channel_for
from protocols.base.errors import GriplineError
from protocols.rigs.rig import Rig
from store.hdf5 import Samples
from store.metadata import Source as Provenance

PATIENCE = Patience()
# A longer pause between two looks at the queue was ours (a suspended process), not the driver's.
_LONGEST_LOOK_S = 1.0


def open_source(job: Job, session_id: str) -> Source:
    assert job.rig is not None
    return NidaqSource(job.rig, session_id, PATIENCE)


class NidaqSource(Source):
    """Each stretch of unbroken samples is one `Run`, with its own connection and tasks."""

    clocked = True

    def __init__(self, rig: Rig, session_id: str, patience: Patience) -> None:
        names = task_names(rig, session_id)
        self._rig, self._session_id, self._patience = rig, session_id, patience
        self._notices = Notices()
        self._loss: str | None = None
        self._delivering = False
        self._silent_s, self._looked_at = 0.0, 0.0
        self._claim = Claim(rig.daq.server, session_id, names) if rig.daq.server else None
        self._orphans = set(names if self._claim and self._claim.inherited else ())
        with ExitStack() as undo:
            undo.callback(self._release_claim)
            self._run = Run(rig, session_id, self._notices, patience)
            undo.callback(self._retire)
            self.readback = self._reserved(patience.reserve_s)
            undo.pop_all()
        self._identity = self.readback.identity
        self.setup = _setup(rig, self.readback)

    def start(self, sample: int) -> None:
        """It returns with the first samples, so a card that gets no clock opens no segment."""
        try:
            self._start()
        except SourceLost as loss:
            self._loss = str(loss)
            raise
        self._loss, self._delivering = None, True
        self._silent_s, self._looked_at = 0.0, time.monotonic()

    def read(self, limit: int) -> Samples:
        run = self._run
        # The failure is looked at first, since a last block may be queued just before it.
        failure = run.failure
        if run.blocks:
            self._silent_s, self._looked_at = 0.0, time.monotonic()
            return self._dequeue(limit)
        if self._delivering and failure:
            self._loss = failure
            raise SourceLost(failure)
        if self._delivering:
            self._watch()
        return np.empty((0, len(self.setup.channels)))

    def stop(self) -> None:
        if self._delivering:
            self._delivering = False
            self._run.finish()
            if self._run.failure and not self._loss:
                self._notices.add(f"While stopping: {self._run.failure}")

    def close(self) -> None:
        self._delivering = False
        self._retire()
        self._release_claim()

    def take_warnings(self) -> list[str]:
        return self._notices.take()

    def _start(self) -> None:
        patience = self._patience
        self._delivering = False
        if self._run.started:
            self._retire()
            if self._run.alive:
                raise SourceLost(self._run.failure)
            self._run = Run(self._rig, self._session_id, self._notices, patience)
        run = self._run
        self._accept(self._reserved(patience.retry_s if self._loss else patience.reserve_s))
        run.start()
        if not run.flowing.wait(patience.stall_s):
            run.abandon(patience.stall_s)
        if run.failure and not run.blocks:
            raise SourceLost(run.failure)

    def _reserved(self, wait_s: float) -> Readback:
        """An attempt that is not done in `wait_s` goes on, and the next call takes it up."""
        run = self._run
        if not run.reserved.wait(wait_s):
            if self._loss and time.monotonic() - run.began < self._patience.reserve_s:
                raise SourceLost(self._loss)
            run.abandon(self._patience.reserve_s)
        if run.failure or run.readback is None:
            run.finish()
            raise SourceLost(run.failure)
        return run.readback

    def _accept(self, readback: Readback) -> None:
        if change := readback.change_from(self.readback):
            self._run.finish()
            raise SourceLost(
                f"The device came back with {change}, so this session cannot go on with it. "
                "Put the first device back, or stop and start a new session."
            )
        if readback.identity != self._identity:
            self._notices.add(
                f"The device is now {readback.identity}; it was {self._identity}. "
                "A force calibration may no longer hold."
            )
            self._identity = readback.identity

    def _retire(self) -> None:
        self._run.finish()
        self._orphans.update(self._run.orphans)

    def _release_claim(self) -> None:
        claim, self._claim = self._claim, None
        if claim:
            claim.release(cleared=not self._orphans or self._clear_orphans())

    def _clear_orphans(self) -> bool:
        """They keep the device from other programs. A new connection may get through."""
        clear = partial(clear_tasks, names=self._orphans)
        try:
            ask(self._rig.daq.server, clear, self._patience.stop_s)
        except GriplineError:
            return False
        return True

    def _dequeue(self, limit: int) -> Samples:
        blocks = self._run.blocks
        taken = [np.empty((0, len(self.setup.channels)))]
        while blocks and limit > 0:
            block = blocks.popleft()
            if len(block) > limit:
                blocks.appendleft(block[limit:])
            taken.append(block[:limit])
            limit -= len(block)
        return np.concatenate(taken)

    def _watch(self) -> None:
        now = time.monotonic()
        self._silent_s += min(now - self._looked_at, _LONGEST_LOOK_S)
        self._looked_at = now
        if self._silent_s >= self._patience.stall_s:
            self._run.abandon(self._patience.stall_s)


def _setup(rig: Rig, readback: Readback) -> Setup:
    return Setup(
        provenance=Provenance(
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
