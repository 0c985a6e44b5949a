"""What LSL and serial boards share: the sender keeps the time, and chooses the units."""

import threading
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.sources.interface import Source, SourceLost
from protocols.base.errors import GriplineError
from protocols.rigs.rig import Input, Rig
from store.metadata import Channel
from store.samples import Samples
from store.units import unit_symbol

SILENCE_S = 2.0
"""A sender that is silent for this long is lost."""
LONGEST_HOLE_S = 60.0
"""A hole up to this long is stored at its true length. A longer one begins a new segment."""
POLL_S = 0.01
_FIRST_SAMPLE_S, _RETRY_S = 10.0, 0.3
_WARN_AGAIN_S = 60.0
_LONGEST_POLL_S = 0.25
_LOWEST_RATE_HZ, _HIGHEST_RATE_HZ = 100.0, 100_000.0
_RATE_TOLERANCE = 0.01


@dataclass(frozen=True)
class Break:
    """Stands among a receiver's arrivals where the stream broke."""

    reason: str


class Watchdog:
    """Counts silence. Time in which this process was itself suspended does not count."""

    def __init__(self) -> None:
        self.feed()

    def feed(self) -> None:
        self._silent_s, self._polled_at = 0.0, time.monotonic()

    def expired(self) -> bool:
        moment = time.monotonic()
        self._silent_s += min(moment - self._polled_at, _LONGEST_POLL_S)
        self._polled_at = moment
        return self._silent_s >= SILENCE_S


class Warnings:
    """For the session's log, from any thread. One topic is logged at most once a minute."""

    def __init__(self) -> None:
        self._waiting: list[str] = []
        self._logged_at: dict[str, float] = {}
        self._lock = threading.Lock()

    def add(self, text: str, topic: str = "") -> None:
        with self._lock:
            moment, topic = time.monotonic(), topic or text
            if moment - self._logged_at.get(topic, -np.inf) >= _WARN_AGAIN_S:
                self._logged_at[topic] = moment
                self._waiting.append(text)

    def take(self) -> list[str]:
        with self._lock:
            waiting, self._waiting = self._waiting, []
        return waiting


class StreamSource(Source):
    """A thread receives, and connects again after a loss. `read` turns its arrivals into rows."""

    clocked = True

    def __init__(self) -> None:
        self.warnings = Warnings()
        self.rows_read = 0
        """Since the last `start`."""
        self._blocks: deque[Samples] = deque()
        self._running = False
        self._loss = ""
        self._rate_checked = False

    @abstractmethod
    def begin_segment(self) -> None:
        """Forget the clock of the last segment."""

    @abstractmethod
    def collect(self) -> None:
        """Pass what has arrived to `deliver`. Raises `SourceLost` where the stream broke."""

    @abstractmethod
    def flush(self) -> None:
        """The segment is over: `deliver` what was held back."""

    @abstractmethod
    def obstacle(self) -> str:
        """Why no sample comes, and the remedy."""

    def deliver(self, block: Samples) -> None:
        if len(block):
            self._blocks.append(block)

    def start(self, sample: int) -> None:
        """It returns with the first samples. Those that came since a loss are kept."""
        deadline = time.monotonic() + (_RETRY_S if self._loss else _FIRST_SAMPLE_S)
        self._blocks.clear()
        self.rows_read = 0
        self.begin_segment()
        while not self._blocks:
            if loss := self._collect_until_loss():
                self._loss = loss
                if not self._blocks:
                    self.begin_segment()
            elif self._blocks:
                self._loss = ""
            elif time.monotonic() > deadline:
                # What is held back would be forgotten by the next attempt.
                self.flush()
                if not self._blocks:
                    raise SourceLost(self.obstacle())
                self._loss = ""
            else:
                time.sleep(POLL_S)
        self._running = True

    def read(self, limit: int) -> Samples:
        if self._running and not (self._blocks or self._loss):
            self._loss = self._collect_until_loss()
        if self._running and self._loss and not self._blocks:
            raise SourceLost(self._loss)
        taken = [np.empty((0, len(self.setup.channels)))]
        while self._blocks and limit > 0:
            block = self._blocks.popleft()
            if len(block) > limit:
                self._blocks.appendleft(block[limit:])
            taken.append(block[:limit])
            limit -= len(block)
        rows = np.concatenate(taken)
        self.rows_read += len(rows)
        return rows

    def stop(self) -> None:
        if self._running and not self._loss and not self._collect_until_loss():
            self.flush()
        self._running = False

    def take_warnings(self) -> list[str]:
        return self.warnings.take()

    def check_rate(self, measured_hz: float, remedy: str) -> None:
        """Warn, once, if the samples do not come at the session's rate."""
        rate_hz = self.setup.rate_hz
        if not self._rate_checked and abs(measured_hz / rate_hz - 1) > _RATE_TOLERANCE:
            self._rate_checked = True
            self.warnings.add(
                f"The samples come at {measured_hz:.5g} Hz, but the session's rate is "
                f"{rate_hz:g} Hz, so its times and frequencies are wrong by that ratio. {remedy}"
            )

    def _collect_until_loss(self) -> str:
        try:
            self.collect()
        except SourceLost as loss:
            self.flush()
            return str(loss)
        return ""


def missing_rows(count: int, width: int) -> Samples:
    """NaN, which takes no memory until it is read."""
    return np.broadcast_to(np.nan, (count, width))


def require_usable_rate(rate_hz: float, what: str) -> None:
    if not _LOWEST_RATE_HZ <= rate_hz <= _HIGHEST_RATE_HZ:
        raise GriplineError(
            f"{what} has {rate_hz:.4g} samples a second, and EMG needs {_LOWEST_RATE_HZ:,.0f} to "
            f"{_HIGHEST_RATE_HZ:,.0f}. Set another rate in the sender."
        )


def as_received(rig: Rig, rate_hz: float) -> Rig:
    """The rig at the sender's rate, and without the gain that it assumes for an NI card."""
    emg = rig.emg if "gain" in rig.emg.model_fields_set else rig.emg.model_copy(update={"gain": ()})
    return rig.model_copy(update={"rate_hz": rate_hz, "emg": emg})


def stream_channels(inputs: Sequence[Input], rig: Rig | None) -> tuple[Channel, ...]:
    """A gain counts only for volts: a sender that gives µV has already divided by it."""
    top = rig.force.full_scale if rig and rig.force else None
    return tuple(
        Channel(
            name=wired.name,
            role=wired.role,
            unit=unit_symbol(wired.unit),
            gain=wired.gain if unit_symbol(wired.unit) == "V" else None,
            limits=(-top, top) if top and wired.role == "force" else None,
        )
        for wired in inputs
    )
