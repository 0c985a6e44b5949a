"""Where samples and log entries go: into a journal, or for the monitor nowhere."""

import shutil
import threading
from collections.abc import Callable
from contextlib import suppress

from acquisition.ipc import Ending
from protocols.base.errors import GriplineError
from protocols.log import Event, EventKind, now
from store.journal import Entry, JournalWriter, SessionLog
from store.samples import SAMPLE_TYPE, Samples
from store.session import seal
from store.visits import Visits, visit_notice

_SYNC_EVERY_S = 0.25


class Sink:
    """The monitor's sink: it counts samples and keeps the log in memory, and stores nothing."""

    def __init__(self, session_log: SessionLog, samples: int = 0) -> None:
        self.session_log = session_log
        self.now = samples
        """The index of the next sample."""
        self.failure = ""
        """Why nothing more can be stored, once that is so."""
        self.disk_s: float | None = None
        """How much longer the recording may be, and still leave room to seal it."""
        self.visits = Visits()
        self.announcement = ("", 0)
        """The last news for the operator, and the sample at which it came."""

    @property
    def saved(self) -> int:
        return 0

    def append(self, block: Samples) -> None:
        self.now += len(block)

    def log(self, entry: Entry) -> None:
        self.session_log.add(entry)

    def event(self, kind: EventKind, text: str, channel: str = "") -> None:
        self.log(
            Entry(event=Event(sample=self.now, kind=kind, text=text, time=now(), channel=channel))
        )

    def announce(self, text: str) -> None:
        """Log it, and show it to the operator for a while."""
        self.announcement = text, self.now
        if text:
            self.event("log", text)

    def set_subject(self, code: str) -> None:
        """A code that the folder knows makes this the subject's next visit."""
        header = self.session_log.header
        if code == header.subject and header.visit:
            return
        visit = self.visits.next_for(code, header.source)
        self.log(Entry(subject=code, visit=visit))
        self.announce(visit_notice(visit))

    def finish(self) -> Ending:
        return Ending()

    def discard(self) -> None:
        """Undo a recording that never began."""


class JournalSink(Sink):
    """A failed write does not raise: it sets `failure`, and the journal is left as it stands."""

    def __init__(self, writer: JournalWriter) -> None:
        super().__init__(writer.session_log, writer.sample_count)
        self._writer = writer
        header = writer.session_log.header
        row_bytes = len(header.channels) * SAMPLE_TYPE.itemsize
        self._bytes_per_s = header.rate_hz * row_bytes
        self._sealed_bytes = header.resumed_at * row_bytes
        self._measure_disk()
        self._finished = threading.Event()
        # On its own thread, since a slow disk can hold an fsync for seconds.
        self._syncer = threading.Thread(target=self._keep_synced, daemon=True)
        self._syncer.start()

    @property
    def saved(self) -> int:
        return self._writer.saved

    def append(self, block: Samples) -> None:
        self._write(lambda: self._writer.append(block))
        self.now = self._writer.sample_count

    def log(self, entry: Entry) -> None:
        if not self._write(lambda: self._writer.log(entry)):
            self.session_log.add(entry)

    def finish(self) -> Ending:
        """Seal the session. If that fails, the journal stays and can be read as it is."""
        self._stop_syncing()
        journal = self._writer.journal
        if self._writer.is_empty:
            journal.remove()
            left = "changed nothing" if self.now else "left no file"
            return Ending(error=self.failure or f"It ended before its first sample, and {left}.")
        try:
            sealed = seal(journal, interrupted=bool(self.failure))
        except (GriplineError, OSError) as error:
            journal.close()
            advice = (
                f"All {self.saved:,} saved samples are safe in {journal.path}. Seal it with "
                "`gripline recover`, once there is room or with `--out` on another disk."
            )
            return Ending(error=" ".join(filter(None, (self.failure, str(error), advice))))
        warnings = (*sealed.warnings, *self._mark_outdated_reports())
        return Ending(sealed=True, backup=sealed.backup, warnings=warnings, error=self.failure)

    def discard(self) -> None:
        self._stop_syncing()
        if self._writer.is_empty:
            self._writer.journal.remove()
        else:
            self._writer.journal.close()

    def _mark_outdated_reports(self) -> list[str]:
        """A resumed session may have been analysed before."""
        if not self.session_log.header.resumed_at:
            return []
        from processing.results.outdated import mark_outdated_reports

        return mark_outdated_reports(self._writer.journal.session)

    def _write(self, write: Callable[[], None]) -> bool:
        if not self.failure:
            try:
                write()
            except OSError as error:
                self._fail(error)
            else:
                return True
        return False

    def _fail(self, error: OSError) -> None:
        self.failure = self.failure or (
            f"The recording stopped, as {self._writer.journal.path} cannot be written: "
            f"{error.strerror}."
        )

    def _keep_synced(self) -> None:
        while not self._finished.wait(_SYNC_EVERY_S):
            self._sync()
            self._measure_disk()

    def _stop_syncing(self) -> None:
        self._finished.set()
        self._syncer.join()
        self._sync()

    def _sync(self) -> None:
        try:
            self._writer.sync()
        except OSError as error:
            self._fail(error)

    def _measure_disk(self) -> None:
        """Sealing writes a second copy before the journal goes, so every byte counts twice."""
        with suppress(OSError):
            free = shutil.disk_usage(self._writer.journal.path.parent).free
            to_copy = self._sealed_bytes + self._writer.size
            self.disk_s = max(free - to_copy, 0) / (2 * self._bytes_per_s)
