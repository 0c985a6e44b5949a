"""A serial board as a source. Its numbers are stored as it printed them."""

from contextlib import ExitStack

import numpy as np
from pydantic import JsonValue

from acquisition.job import Job
from acquisition.sources.interface import Setup, Source, SourceLost
from acquisition.sources.serial.lines import Line
from acquisition.sources.serial.port import PortReader, list_ports
from acquisition.sources.serial.rate import arrival_rate_hz, baud_shortfall, clock_rate_hz, listen
from acquisition.sources.serial.sequence import TICKS_PER_S, LineSequence, Restarted, Sample
from acquisition.sources.streaming import (
    Break,
    StreamSource,
    as_received,
    missing_rows,
    require_usable_rate,
    stream_channels,
)
from protocols.base.errors import GriplineError
from protocols.base.text import counted
from protocols.rigs.links import Serial
from protocols.rigs.rig import Rig
from store.metadata import SourceRecord

_LINES_TO_START, _TIMED_FOR_S = 200, 3.0
_CLOCK_AGREES = 0.01
_RATE_KNOWN_S, _RATE_CHECKED_S = 2.0, 20.0
_LINK_REMEDY = "Use a shorter cable with no hub, a higher baud rate or fewer lines a second."


def open_source(job: Job, session_id: str) -> Source:
    if not (job.rig and job.rig.serial):
        raise GriplineError(
            "A serial board needs a --rig file with a [serial] table. `gripline doctor --source "
            f"{job.source} --write-rig FILE` writes one."
        )
    return SerialSource(job.source_argument, job.rig, job.rig.serial)


class SerialSource(StreamSource):
    def __init__(self, port: str, rig: Rig, settings: Serial) -> None:
        super().__init__()
        self._settings, columns = settings, settings.columns
        self._port = PortReader(port, settings.baud)
        with ExitStack() as undo:
            undo.callback(self._port.close)
            self.first_lines, rate_hz = self._find_rate(rig)
            require_usable_rate(rate_hz, f"The board on {port}")
            undo.pop_all()
        roles = ("emg", "force", "auxiliary")
        self._stored = [n for role in roles for n, word in enumerate(columns) if word == role]
        self._lost_lines = self._count = 0
        self._began_at = self._last_at = 0.0
        self._measured: tuple[float, float | None] = (0.0, None)
        self._shortfall = baud_shortfall(self.first_lines, rate_hz, settings.baud)
        self._warn_of_hidden_losses(rate_hz)
        rig = as_received(rig, rate_hz)
        self._rate_hz = rate_hz
        self.setup = Setup(
            provenance=self.provenance(),
            rate_hz=rate_hz,
            channels=stream_channels(rig.inputs, rig),
            layout=rig.layout,
            rig=rig,
            identity=next((p.serial_number for p in list_ports() if p.name == port), "") or port,
        )

    def provenance(self) -> SourceRecord:
        details: dict[str, JsonValue] = {
            "port": self._port.name,
            "baud": self._settings.baud,
            "nominal_rate_hz": self._rate_hz,
            "measured_rate_hz": self._measured[1],
            "lost_lines": self._lost_lines,
        }
        return SourceRecord(kind="serial", details=details)

    def begin_segment(self) -> None:
        self._sequence = LineSequence(self._settings.columns, self._rate_hz)
        self._count = 0

    def collect(self) -> None:
        arrivals = self._port.arrivals
        samples: list[Sample] = []
        try:
            for _ in range(len(arrivals)):
                if isinstance(arrival := arrivals.popleft(), Break):
                    raise SourceLost(arrival.reason)
                samples += self._sequenced(arrival)
        finally:
            self._deliver(samples)

    def flush(self) -> None:
        """Only a line that no other confirms is ever held back, and that one is dropped."""

    def obstacle(self) -> str:
        if not (self._port.obstacle or self._count) and self._sequence.suspect:
            return (
                f"The lines from {self._port.name} are not in order. Check serial.columns in the "
                "rig: a counter must rise by 1 on each line."
            )
        return self._port.obstacle or self._port.silence

    def close(self) -> None:
        self._port.close()

    def _find_rate(self, rig: Rig) -> tuple[list[Line], float]:
        """The board's own clock comes first, then the rig's `rate_hz`, then this computer's."""
        columns = self._settings.columns
        stated_hz = rig.rate_hz if "rate_hz" in rig.model_fields_set else None
        if stated_hz or TICKS_PER_S.keys() & columns:
            lines = listen(self._port, len(columns), lambda lines: len(lines) >= _LINES_TO_START)
        else:
            lines = listen(self._port, len(columns), lambda x: x[-1].at - x[0].at >= _TIMED_FOR_S)
        if clock_hz := clock_rate_hz(lines, columns):
            if stated_hz and abs(clock_hz / stated_hz - 1) <= _CLOCK_AGREES:
                return lines, stated_hz
            if stated_hz:
                self.warnings.add(
                    f"The board's clock gives {clock_hz:.4g} lines a second, so that is the "
                    f"session's rate. Correct rate_hz in the rig, which says {stated_hz:g}."
                )
            return lines, float(f"{clock_hz:.4g}")
        if stated_hz:
            return lines, stated_hz
        if not (arrival_hz := arrival_rate_hz(lines, columns)):
            raise GriplineError(
                f"The rate of {self._port.name} is unclear. Set rate_hz in the rig."
            )
        self.warnings.add(
            f"The rate, {arrival_hz:.0f} Hz, was timed for a few seconds only. Set rate_hz in the "
            "rig, or have the sketch print micros()."
        )
        return lines, float(f"{arrival_hz:.3g}")

    def _warn_of_hidden_losses(self, rate_hz: float) -> None:
        words = set(self._settings.columns)
        if not (words & {"counter", "micros"} or ("millis" in words and rate_hz <= 500)):
            what = "single lost lines" if "millis" in words else "lost lines"
            self.warnings.add(
                f"The board prints no counter, so {what} cannot be seen. Have the sketch print "
                "one, and list it in serial.columns."
            )

    def _sequenced(self, line: Line) -> list[Sample]:
        try:
            return list(self._sequence.add(line))
        except Restarted:
            self._port.arrivals.extendleft(filter(None, (line, self._sequence.suspect)))
            raise SourceLost(
                f"The board on {self._port.name} was reset. Check its power and its cable."
            ) from None

    def _deliver(self, samples: list[Sample]) -> None:
        if not samples:
            return
        if not self._count:
            self._began_at = samples[0].line.at
            self.missed_s = self._began_at - self._last_at if self._last_at else None
        rows = np.array([sample.line.numbers for sample in samples])[:, self._stored]
        start = lost = 0
        for index, sample in enumerate(samples):
            if sample.missing:
                self.deliver(rows[start:index])
                self.deliver(missing_rows(sample.missing, len(self._stored)))
                start, lost = index, lost + sample.missing
        self.deliver(rows[start:])
        self._count, self._last_at = self._count + len(rows) + lost, samples[-1].line.at
        if lost:
            self._lost_lines += lost
            self.warnings.add(
                f"{counted(self._lost_lines, 'line')} from {self._port.name} had been lost by now. "
                f"Lost lines are stored as gaps. {self._shortfall or _LINK_REMEDY}",
                "lost lines",
            )
        self._measure_rate()

    def _measure_rate(self) -> None:
        """Over the longest segment, by this computer's clock."""
        elapsed_s = self._last_at - self._began_at
        if elapsed_s > max(self._measured[0], _RATE_KNOWN_S):
            measured_hz = (self._count - 1) / elapsed_s
            self._measured = elapsed_s, measured_hz
            # Lines that arrive late make a short measurement wrong by up to a tenth of a second.
            is_far_off = abs(measured_hz / self._rate_hz - 1) * elapsed_s > 1
            if elapsed_s > _RATE_CHECKED_S or is_far_off:
                self.check_rate(measured_hz, self._shortfall or "Correct rate_hz in the rig.")
