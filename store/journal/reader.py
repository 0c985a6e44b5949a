"""Reading a journal as a session: live, interrupted or damaged."""

import os
from array import array
from bisect import bisect_right
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from protocols.base.errors import GriplineError, describe_os_error
from protocols.log import Event
from store.journal.entries import Entry, SessionLog
from store.journal.frames import FrameKind, frame_at, intact_frames
from store.metadata import Gap
from store.samples import SAMPLE_TYPE, Samples, samples_checksum


class MissingHeaderError(GriplineError):
    """The journal has no entry that names its channels. `has_samples` is whether data is lost."""

    def __init__(self, path: Path, has_samples: bool) -> None:
        self.has_samples = has_samples
        super().__init__(
            f"{path} holds samples, but both copies of its header are damaged. Keep the file: "
            "docs/reference/session-file.md describes how to read its frames."
            if has_samples
            else f"{path} holds no samples: it is not a journal, or the recording never began."
        )


class JournalReader:
    """All that is intact in a journal at the moment it is opened."""

    def __init__(self, path: Path, file: BinaryIO | None = None) -> None:
        self.path = path
        try:
            self._file = file or path.open("rb")
        except OSError as error:
            raise GriplineError(f"Cannot read {describe_os_error(error)}.") from error
        self._starts, self._offsets = array("q"), array("q")
        self._gaps: list[Gap] = []
        self._entries: dict[int, bytes] = {}
        self.sample_count = 0
        self.intact_end = 0
        """The offset at which the last intact frame ends."""
        self.damaged_bytes = 0
        """Unreadable bytes before `intact_end`."""
        size = os.fstat(self._file.fileno()).st_size
        self._scan(size)
        self.torn_bytes = max(size - self.intact_end, 0)
        """Bytes after `intact_end`, as a write that was cut off leaves them."""
        if 0 not in self._entries:
            self.close()
            raise MissingHeaderError(path, has_samples=self.sample_count > 0)
        self.entry_count = max(self._entries) + 1
        self.session_log = self._replay_entries()
        self.metadata = self.session_log.metadata(self.sample_count)

    @property
    def losses(self) -> list[str]:
        """A sentence for each thing that was lost to damage."""
        lost_entries = self.entry_count - len(self._entries)
        losses = [
            f"Samples {gap.start} to {gap.stop - 1} were in a damaged part of the journal, "
            "and are stored as a gap."
            for gap in self._gaps
        ]
        if lost_entries:
            losses.append(f"{lost_entries} log entries were in a damaged part of the journal.")
        return losses

    @cached_property
    def checksum(self) -> str:
        return samples_checksum(self)

    def read(self, start: int, stop: int) -> Samples:
        block = np.full((max(stop - start, 0), len(self.metadata.channels)), np.nan)
        for position in range(max(bisect_right(self._starts, start) - 1, 0), len(self._starts)):
            if self._starts[position] >= stop:
                break
            frame = frame_at(self._file, self._offsets[position])
            if frame is None:
                raise GriplineError(f"{self.path} changed while it was being read. Try again.")
            rows = np.frombuffer(frame.payload, SAMPLE_TYPE).reshape(-1, frame.channels)
            first, last = max(start, frame.index), min(stop, frame.index + len(rows))
            if first < last:
                block[first - start : last - start] = rows[first - frame.index : last - frame.index]
        return block

    def close(self) -> None:
        self._file.close()

    def _scan(self, size: int) -> None:
        for frame in intact_frames(self._file, size):
            self.damaged_bytes += frame.offset - self.intact_end
            self.intact_end = frame.end
            if frame.kind > max(FrameKind):
                self.close()
                raise GriplineError(f"{self.path} is from a newer gripline. Upgrade gripline.")
            if frame.kind in (FrameKind.ENTRY, FrameKind.FORMAT_1_ENTRY):
                self._entries[frame.index] = frame.payload
            elif frame.kind == FrameKind.SAMPLES and frame.index >= self.sample_count:
                if frame.index > self.sample_count:
                    cause = "damage to the journal"
                    self._gaps.append(Gap(start=self.sample_count, stop=frame.index, cause=cause))
                self._starts.append(frame.index)
                self._offsets.append(frame.offset)
                row_bytes = frame.channels * SAMPLE_TYPE.itemsize
                self.sample_count = frame.index + len(frame.payload) // row_bytes

    def _replay_entries(self) -> SessionLog:
        entries = [Entry.model_validate_json(self._entries[n]) for n in sorted(self._entries)]
        assert entries[0].header is not None
        log = SessionLog(entries[0].header)
        for entry in entries[1:]:
            log.add(entry)
        # What came before a resumed journal is in the sealed file, and is not lost.
        first = log.header.resumed_at
        self.sample_count = max(self.sample_count, first)
        self._gaps = [
            gap.model_copy(update={"start": max(gap.start, first)})
            for gap in self._gaps
            if gap.stop > first
        ]
        log.gaps += self._gaps
        for loss in self.losses:
            log.events.append(Event(sample=self.sample_count, kind="warning", text=loss))
        return log
