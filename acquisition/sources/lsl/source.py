"""LSL streams as a source. The EMG stream is the clock, and its samples are never changed."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Any

from pydantic import JsonValue

from acquisition.job import Job
from acquisition.sources.interface import Mark, Setup, Source, SourceLost
from acquisition.sources.lsl.library import load_lsl
from acquisition.sources.lsl.merging import Follower, Merger
from acquisition.sources.lsl.receiver import Chunk, Receiver
from acquisition.sources.lsl.streams import OWN_SOURCE, Stream, pick, search_for, unique_name
from acquisition.sources.lsl.timeline import ClockJumped, Run, Timeline
from acquisition.sources.lsl.wiring import Wire, split_names, wire_up
from acquisition.sources.streaming import (
    POLL_S,
    Break,
    StreamSource,
    as_received,
    require_usable_rate,
    stream_channels,
)
from protocols.base.errors import GriplineError
from protocols.base.text import printable
from protocols.rigs.layout import Layout
from protocols.rigs.links import Lsl
from protocols.rigs.rig import Rig
from store.metadata import SourceRecord

_FOLLOWER_WAIT_S, _HEAD_START_S = 0.5, 0.05
_RATE_KNOWN_S = 5.0
_LONGEST_MARK = 1000
_HOLE_REMEDY = "Check the sender and its link, and close busy programs."


def open_source(job: Job, session_id: str) -> Source:
    return LslSource(job.source_argument, job.rig)


class LslSource(StreamSource):
    def __init__(self, names: str, rig: Rig | None) -> None:
        super().__init__()
        self._names, self._settings = names, rig.lsl if rig else Lsl()
        emg_name, force_name = split_names(names)
        force_name = force_name or (rig.force.stream if rig and rig.force else "")
        others = [other.stream for other in rig.auxiliary] if rig else []
        signals = list(dict.fromkeys(filter(None, [emg_name, force_name, *others])))
        self._receivers: dict[str, Receiver] = {}
        with ExitStack() as undo:
            undo.callback(self.close)
            self._connect(signals)
            self._emg = self._receivers[emg_name]
            self._markers = [r for name, r in self._receivers.items() if name not in signals]
            streams = {name: self._receivers[name].stream for name in signals}
            rate_hz = self._emg.stream.rate_hz
            rig = rig and as_received(rig, rate_hz)
            self._wires = wire_up(streams, emg_name, force_name, rig)
            require_usable_rate(rate_hz, f"The LSL stream '{emg_name}'")
            self._followers = {
                self._receivers[name]: Follower(streams[name].rate_hz, self._columns(name))
                for name in signals[1:]
            }
            self._subscribe()
            undo.pop_all()
        self._clock = load_lsl().local_clock
        self._timeline = Timeline(rate_hz)
        self._measured: tuple[int, float | None] = (0, None)
        self._offset_s = 0.0
        self._next_time: float | None = None
        """When the sample after the timeline's last was due, on this computer's LSL clock."""
        self._marks: list[tuple[float, str]] = []
        self._indices = {
            name: [w.index for w in self._wires if w.stream == name] for name in signals
        }
        self.setup = _setup(self._wires, streams, rate_hz, rig, self.provenance())

    def provenance(self) -> SourceRecord:
        inlets: dict[str, JsonValue] = {n: r.facts() for n, r in self._receivers.items()}
        inlets[self._emg.name] = self._emg.facts() | {"measured_rate_hz": self._measured[1]}
        details: dict[str, JsonValue] = {"streams": self._names, "inlets": inlets}
        for wire in self._wires:
            if wire.input.role == "force":
                details["force_rate_hz"] = self._receivers[wire.stream].stream.rate_hz
        return SourceRecord(kind="lsl", details=details)

    def begin_segment(self) -> None:
        self._timeline = Timeline(self.setup.rate_hz)
        followers = list(self._followers.values())
        self._merger = Merger(len(self._wires), self._columns(self._emg.name), followers)

    def collect(self) -> None:
        self._collect_others()
        arrivals = self._emg.arrivals
        for _ in range(len(arrivals)):
            if isinstance(arrival := arrivals.popleft(), Break):
                raise SourceLost(arrival.reason)
            self._add(arrival)
        self._release(final=False)

    def flush(self) -> None:
        with suppress(ClockJumped):
            self._merge(self._timeline.flush())
        deadline = time.monotonic() + _FOLLOWER_WAIT_S
        while self._merger.is_waiting:
            self._collect_others()
            self._release(final=time.monotonic() > deadline)
            time.sleep(POLL_S)

    def obstacle(self) -> str:
        return self._emg.obstacle

    def take_marks(self) -> list[Mark]:
        """Each at the EMG sample nearest to its stamp, once that sample has been read."""
        if not self._marks or (read_until := self._read_until()) is None:
            return []
        due = [(at, text) for at, text in self._marks if at < read_until]
        self._marks = [(at, text) for at, text in self._marks if at >= read_until]
        return [Mark(round((read_until - at) / self._timeline.step_s), text) for at, text in due]

    def age_s(self) -> float | None:
        read_until = self._read_until()
        return None if read_until is None else float(self._clock() - read_until)

    def close(self) -> None:
        for receiver in self._receivers.values():
            receiver.close()

    def _connect(self, signals: list[str]) -> None:
        network, markers = self._settings.network, self._settings.markers
        found = search_for([*signals, *(markers or ())], network=network)
        if markers is None:
            markers = tuple(unique_name(s, found) for s in found if _gives_marks(s, signals, found))
        delays_ms = self._settings.delays_ms
        for name in dict.fromkeys([*signals, *markers]):
            stream = pick(name, found, network=network)
            delay_s = delays_ms.get(name, delays_ms.get(stream.name, 0.0)) / 1000
            self._receivers[name] = Receiver(name, stream, delay_s, self.warnings, network=network)
        known = {n for name, r in self._receivers.items() for n in (name, r.stream.name)}
        if unused := sorted(set(delays_ms) - known):
            raise GriplineError(
                f"lsl.delays_ms names '{unused[0]}', which is not one of the streams that are "
                "recorded. Correct the name, or remove it."
            )
        with ThreadPoolExecutor() as pool:
            list(pool.map(Receiver.connect, self._receivers.values()))

    def _subscribe(self) -> None:
        """The EMG comes last, so that the other streams already cover its first sample."""
        for receiver in (*self._markers, *self._followers):
            receiver.subscribe()
        deadline = time.monotonic() + _FOLLOWER_WAIT_S
        while time.monotonic() < deadline and not all(r.arrivals for r in self._followers):
            time.sleep(POLL_S)
        time.sleep(_HEAD_START_S if self._followers else 0)
        self._emg.subscribe()

    def _columns(self, name: str) -> list[int]:
        return [column for column, wire in enumerate(self._wires) if wire.stream == name]

    def _add(self, chunk: Chunk) -> None:
        self._offset_s = chunk.offset_s
        try:
            self._merge(self._timeline.add(chunk.samples, chunk.stamps))
        except ClockJumped:
            if held := self._timeline.take_held():
                self._emg.arrivals.appendleft(Chunk(*held, chunk.offset_s))
            raise SourceLost(
                f"The time stamps of the LSL stream '{self._emg.name}' jumped, so its sender "
                f"restarted or samples were lost. {_HOLE_REMEDY}"
            ) from None

    def _merge(self, runs: Iterator[Run]) -> None:
        timeline, name = self._timeline, self._emg.name
        for run in runs:
            times = run.times + self._offset_s
            if timeline.count == len(times) and self._next_time is not None:
                missed_s = float(times[0] - self._next_time)
                self.missed_s = max(missed_s, 0.0) if missed_s > -_HEAD_START_S else None
            if run.missing:
                lost = f"The LSL stream '{name}' lost {run.missing * timeline.step_s:.3g} s"
                self.warnings.add(f"{lost}, which is stored as a gap. {_HOLE_REMEDY}", "hole")
            self._merger.add(run.missing, run.samples[:, self._indices[name]], times)
            self._next_time = float(times[-1]) + timeline.step_s
        if timeline.count >= self._measured[0] and (measured_hz := timeline.measured_rate_hz):
            self._measured = timeline.count, measured_hz
            if timeline.count > _RATE_KNOWN_S * self.setup.rate_hz:
                self.check_rate(measured_hz, "Have the sender declare its true rate.")

    def _release(self, *, final: bool) -> None:
        for block in self._merger.release(final=final):
            self.deliver(block)
        for receiver, follower in self._followers.items():
            if follower.had_hole:
                follower.had_hole = False
                lost = f"The LSL stream '{receiver.name}' lost samples"
                self.warnings.add(f"{lost}, which are stored as a gap. {_HOLE_REMEDY}")

    def _collect_others(self) -> None:
        """The loss of one of these is a gap in its own channels only: the EMG goes on."""
        for receiver in (*self._followers, *self._markers):
            follower = self._followers.get(receiver)
            for _ in range(len(receiver.arrivals)):
                arrival = receiver.arrivals.popleft()
                if follower:
                    follower.alive = isinstance(arrival, Chunk)
                if isinstance(arrival, Break):
                    self.warnings.add(arrival.reason)
                elif follower:
                    values = arrival.samples[:, self._indices[receiver.name]]
                    follower.add(values, arrival.stamps + arrival.offset_s)
                else:
                    times = (arrival.stamps + arrival.offset_s).tolist()
                    self._marks += zip(times, map(_mark_text, arrival.samples), strict=True)

    def _read_until(self) -> float | None:
        """The time of the next sample to be read."""
        if self._next_time is None or not self._timeline.count:
            return None
        return self._next_time - (self._timeline.count - self.rows_read) * self._timeline.step_s


def _gives_marks(stream: Stream, signals: list[str], found: list[Stream]) -> bool:
    """Not gripline's own markers, nor a stream that no name tells from another."""
    name = unique_name(stream, found)
    return (
        stream.type.lower() in ("markers", "marker")
        and not stream.source_id.startswith(OWN_SOURCE)
        and not any(map(stream.answers_to, signals))
        and sum(other.answers_to(name) for other in found) == 1
    )


def _mark_text(sample: Any) -> str:
    words = (v.decode(errors="replace") if isinstance(v, bytes) else f"{v:.10g}" for v in sample)
    return " ".join(printable(" ".join(words)).split())[:_LONGEST_MARK] or "mark"


def _setup(
    wires: list[Wire],
    streams: dict[str, Stream],
    rate_hz: float,
    rig: Rig | None,
    provenance: SourceRecord,
) -> Setup:
    sensors = sum(wire.input.role == "emg" for wire in wires)
    forces = [(streams[w.stream], w) for w in wires if w.input.role == "force"]
    return Setup(
        provenance=provenance,
        rate_hz=rate_hz,
        channels=stream_channels([wire.input for wire in wires], rig),
        layout=rig.layout if rig else Layout.line(sensors),
        rig=rig,
        identity="".join(f"{s.name}@{s.host} {w.index} {w.input.unit}" for s, w in forces),
    )
