"""Where the live estimate gets its samples: from a running recording, or straight from a source."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from acquisition.ipc import LATE_S, Client, Estimate, Request, SampleBlock
from acquisition.job import Job
from acquisition.recorder.feed import Feed
from acquisition.recorder.opening import open_source_and_sink
from processing.conditioning.frames import frame_start
from processing.conditioning.smoothing import FRAME_RATE_HZ
from processing.core.arrays import Floats
from processing.prediction import OfferedEmg
from protocols.base.errors import GriplineError
from store.session import Session, open_session
from store.units import emg_scales

Notify = Callable[[str], None]
_IDLE_S = 0.004
_SILENT_S, _LONGEST_WARM_UP_S = 1.0, 10.0


@dataclass(frozen=True, eq=False)
class Block:
    """Samples from number `first` on. With no samples, it says that the EMG has stopped coming."""

    first: int
    emg: Floats
    """Samples × channels, in the offered unit."""
    arrived_at: float = math.inf
    """By `time.monotonic`. It is infinite for samples that are made when they are asked for."""
    restart: bool = False
    """Whether the estimate must forget what came before."""
    force: Floats | None = None


class Intake(ABC):
    offered: OfferedEmg
    stored: Session | None = None
    """The session that is replayed, if any."""
    joined_at = 0
    """Earlier samples only warm the model up."""

    @abstractmethod
    def blocks(self, notify: Notify) -> Iterator[Block]:
        """Until the recording or the replay ends."""

    @abstractmethod
    def close(self) -> None: ...

    def _silence(self, sample: int) -> Block:
        return Block(sample, np.empty((0, len(self.offered.names))))


class RecordingIntake(Intake):
    """It only asks, so the recorder never waits for it. `news` goes along with each question."""

    def __init__(self, client: Client) -> None:
        self._client, told = client, client.greeting
        self.view = client.view()
        self.news: Estimate | None = None
        self._next, self._begun = 0, False
        self.offered = OfferedEmg(
            f"the recording {told.session}",
            told.sensors,
            told.emg_unit,
            self.view.levels.gains,
            told.rate_hz,
            told.signal,
            told.simulated,
            self.view.subject,
        )

    def blocks(self, notify: Notify) -> Iterator[Block]:
        """The samples that the recorder still keeps come first, to warm the model up."""
        self.joined_at = self._client.view().samples
        heard_at, warm_by = time.monotonic(), time.monotonic() + _LONGEST_WARM_UP_S
        while self.view.state != "ended":
            response = self._client.ask(Request(samples_from=self._next, estimate=self.news))
            self.view, now = response.view, time.monotonic()
            if response.samples:
                heard_at, block = now, self._block(response.samples, notify)
                if now - block.arrived_at < LATE_S:
                    warm_by = now
                elif now < warm_by:
                    self.joined_at = self._next
                if len(block.emg):
                    yield block
            elif math.isfinite(heard_at) and self._has_stalled(now - heard_at):
                notify(" ".join(["The recording gives no samples.", *self.view.notices[:1]]))
                heard_at = -math.inf
                yield self._silence(self._next)
        if self.view.ending and self.view.ending.error:
            raise GriplineError(f"The recording has failed. {self.view.ending.error}")

    def _block(self, got: SampleBlock, notify: Notify) -> Block:
        first, sensors, rate_hz = got.first, len(self.offered.names), self.offered.rate_hz
        if restart := first != self._next or not self._begun:
            # A fresh start on the session's own grid of frames gives the frames of `predict`.
            first = frame_start(math.ceil(first * FRAME_RATE_HZ / rate_hz), rate_hz)
            if self._begun and first > self.joined_at:
                skipped_s = (first - self._next) / rate_hz
                notify(f"The estimate fell behind, and skipped {skipped_s:.1f} s.")
        values = got.values[first - got.first :]
        self._next, self._begun = first + len(values), len(values) > 0
        arrived_at = -math.inf if got.age_s is None else time.monotonic() - got.age_s
        force = values[:, sensors] if got.channels > sensors else None
        return Block(first, values[:, :sensors], arrived_at, restart, force)

    def _has_stalled(self, silent_s: float) -> bool:
        state = self.view.state
        return state == "lost" or (state == "recording" and silent_s > _SILENT_S)

    def close(self) -> None:
        self._client.close()


class SourceIntake(Intake):
    """Nothing is stored. A replay is played once, and starts afresh at each trial."""

    def __init__(self, job: Job) -> None:
        self._speed = job.speed
        with ExitStack() as stack:
            self._source, self._sink = open_source_and_sink(job)
            stack.callback(self._source.close)
            self._header, where = self._sink.session_log.header, f"the source {job.source}"
            if job.source_kind == "replay":
                self.stored = stack.enter_context(open_session(job.source_argument))
                self._header, where = self.stored.metadata, job.source_argument
            self._opened = stack.pop_all()
        self.offered = OfferedEmg.of(self._header, where)

    def blocks(self, notify: Notify) -> Iterator[Block]:
        feed, sink, header = Feed(self._source, self._sink), self._sink, self._header
        gains_from = {trial.start: trial.gains for trial in header.trials}
        stops = sorted({*gains_from, self.stored.sample_count} - {0}) if self.stored else []
        columns, scales = header.columns("emg"), emg_scales(header, ())
        while stops or not self.stored:
            first, was_lost = sink.now, feed.outage is not None
            most = stops[0] - first if stops else None
            block = feed.retry(most) if was_lost else feed.pull(most, self._speed)
            arrived_at = -math.inf if feed.behind else time.monotonic()
            self._pass_on_warnings(notify)
            if block is not None and len(block):
                if first in gains_from:
                    scales = emg_scales(header, gains_from[first])
                emg = block[:, columns] * scales
                clocked = self._source.clocked
                yield Block(first, emg, arrived_at if clocked else math.inf, first in gains_from)
            elif feed.outage and not was_lost:
                yield self._silence(first)
            else:
                time.sleep(_IDLE_S)
            if stops and sink.now == stops[0]:
                del stops[0]

    def close(self) -> None:
        self._opened.close()

    def _pass_on_warnings(self, notify: Notify) -> None:
        log = self._sink.session_log
        for event in log.events:
            if event.kind == "warning":
                notify(event.text)
        # It may run for days, and nobody will read this log.
        log.events.clear()
        log.gaps.clear()
