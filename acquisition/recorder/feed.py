"""Moves samples from a source to a sink at the right pace, and logs segments and gaps."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acquisition.recorder.sink import Sink
from acquisition.sources.interface import Source, SourceLost
from protocols.log import Event, now
from store.journal import Entry
from store.metadata import Gap, Segment
from store.samples import Samples

_LONGEST_BLOCK_S, _SHORTEST_BLOCK_S = 0.25, 0.02
_RETRY_S = 1.0
_LONGEST_STORED_GAP_S = 5.0
_PROVENANCE_EVERY_S = 30.0


@dataclass
class Outage:
    """A lost device. `obstacle` is why the last retry failed. Times are from `time.monotonic`."""

    cause: str
    obstacle: str
    last_sample_at: float
    noticed_at: float
    retry_at: float


class Feed:
    def __init__(self, source: Source, sink: Sink) -> None:
        self._source, self._sink = source, sink
        self._rate_hz = source.setup.rate_hz
        self._gaps = GapFinder(tuple(channel.name for channel in source.setup.channels))
        self.outage: Outage | None = None
        self.behind = False
        """Whether the last block had queued up in a device, and so may be old."""
        self._samples_owed = 0.0
        self._provenance, self._provenance_at = source.setup.provenance, sink.now
        self._marks_from = sink.now
        source.start(sink.now)
        self._begin_segment()

    def pull(self, most: int | None, speed: float) -> Samples:
        """Store and return what is due, at most `most` samples. A loss begins an `outage`."""
        longest = max(round(_LONGEST_BLOCK_S * self._rate_hz), 1)
        limit = longest if most is None else min(longest, most)
        if not self._source.clocked and speed:
            limit = self._due(limit, speed)
        else:
            self._paced_at = time.monotonic()
        try:
            block = self._source.read(limit) if limit > 0 else self._nan_rows(0)
        except SourceLost as loss:
            self._lose(str(loss))
            block = self._nan_rows(0)
        self.behind = self._source.clocked and len(block) >= longest
        self._store(block)
        return block

    def retry(self, most: int | None) -> Samples | None:
        """Try the lost device again. If it is back, store and return NaN for what was missed."""
        assert self.outage
        if time.monotonic() < self.outage.retry_at:
            return None
        try:
            self._source.start(self._sink.now)
        except SourceLost as loss:
            self.outage.retry_at = time.monotonic() + _RETRY_S
            if str(loss) != self.outage.obstacle:
                self.outage.obstacle = str(loss)
                self._sink.event("log", str(loss))
            return None
        silent_s = time.monotonic() - self.outage.last_sample_at
        lost_s = silent_s if self._source.missed_s is None else self._source.missed_s
        rows = max(round(min(lost_s, _LONGEST_STORED_GAP_S) * self._rate_hz), 1)
        self._marks_from = self._sink.now
        filler = self._store_gap(self.outage, rows if most is None else min(rows, most), lost_s)
        self._sink.event("log", f"The device is back, after about {silent_s:.1f} s.")
        self.outage = None
        self._begin_segment()
        return filler

    def stop(self, most: int | None, stored: Callable[[Samples], None]) -> None:
        """Stop the source, and store what it had acquired by then. `stored` gets each block."""
        self._source.stop()
        stop_at = None if most is None else self._sink.now + most
        while self._source.clocked and not (self.outage or self._sink.failure):
            block = self.pull(None if stop_at is None else stop_at - self._sink.now, speed=0)
            if not len(block):
                break
            stored(block)
        for gap in self._gaps.close(self._sink.now):
            self._sink.log(Entry(gap=gap))
        if self.outage:
            self._store_gap(self.outage, 0, time.monotonic() - self.outage.last_sample_at)
        self._log_provenance()

    def _log_provenance(self) -> None:
        """Also done as the recording runs, so that a crash keeps what the source has measured."""
        self._provenance_at = self._sink.now
        if (provenance := self._source.provenance()) != self._provenance:
            self._provenance = provenance
            self._sink.log(Entry(source=provenance))

    def _store_gap(self, outage: Outage, rows: int, lost_s: float) -> Samples:
        start, filler = self._sink.now, self._nan_rows(rows)
        self._sink.append(filler)
        gap = Gap(start=start, stop=self._sink.now, cause=outage.cause, lost_s=round(lost_s, 3))
        self._sink.log(Entry(gap=gap))
        return filler

    def _due(self, limit: int, speed: float) -> int:
        moment = time.monotonic()
        self._samples_owed += (moment - self._paced_at) * self._rate_hz * speed
        self._paced_at = moment
        due = min(int(self._samples_owed), limit)
        return due if due >= min(_SHORTEST_BLOCK_S * self._rate_hz * speed, limit) else 0

    def _store(self, block: Samples) -> None:
        if len(block):
            gaps = self._gaps.ended_in(block, self._sink.now)
            self._sink.append(block)
            self._samples_owed = max(self._samples_owed - len(block), 0)
            self._last_block_at = time.monotonic()
            for gap in gaps:
                self._sink.log(Entry(gap=gap))
        for warning in self._source.take_warnings():
            self._sink.event("warning", warning)
        for mark in self._source.take_marks():
            sample = max(self._sink.now - mark.samples_ago, self._marks_from)
            self._sink.log(
                Entry(event=Event(sample=sample, kind="mark", text=mark.text, time=now()))
            )
        if self._sink.now - self._provenance_at >= _PROVENANCE_EVERY_S * self._rate_hz:
            self._log_provenance()

    def _lose(self, cause: str) -> None:
        # After an overflow the last block read was already old, which only the count can tell.
        by_count = self._segment_at + (self._sink.now - self._segment_start) / self._rate_hz
        moment = time.monotonic()
        self.outage = Outage(
            cause, cause, min(by_count, self._last_block_at), moment, retry_at=moment
        )
        self._sink.event("warning", cause)
        self._source.stop()

    def _begin_segment(self) -> None:
        self._segment_start = self._sink.now
        self._segment_at = self._last_block_at = self._paced_at = time.monotonic()
        self._sink.log(Entry(segment=Segment(start=self._sink.now, started_at=now())))

    def _nan_rows(self, rows: int) -> Samples:
        return np.full((rows, len(self._source.setup.channels)), np.nan)


class GapFinder:
    """Finds runs of NaN in a source's own samples, such as the gaps of a replayed session."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = np.array(names, object)
        self._missing = np.zeros(len(names), bool)
        self._since = 0

    def ended_in(self, block: Samples, start: int) -> list[Gap]:
        """The gaps that end within `block`, whose first sample is number `start`."""
        missing = np.isnan(block)
        if not (self._missing.any() or missing.any()):
            return []
        before = np.concatenate([self._missing[None], missing[:-1]])
        gaps = []
        for row in np.flatnonzero((missing != before).any(axis=1)).tolist():
            gaps += self.close(start + row)
            self._missing, self._since = missing[row], start + row
        return gaps

    def close(self, sample: int) -> list[Gap]:
        """The gap that is still open, if any, ended at `sample`."""
        missing, self._missing = self._missing, np.zeros_like(self._missing)
        if not missing.any():
            return []
        channels = () if missing.all() else tuple(self._names[missing])
        return [
            Gap(start=self._since, stop=sample, cause="missing in the source", channels=channels)
        ]
