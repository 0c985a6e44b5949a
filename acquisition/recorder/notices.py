"""Standing warnings about the recording itself, as opposed to its signals."""

from acquisition.job import Job
from acquisition.logout import logout_warning
from acquisition.recorder.sink import Sink
from protocols.base.text import roughly

_SHORT_DISK_S = 600.0
_ATTENDED_MARGIN_S = 3600.0


class Notices:
    """Each is also logged, once."""

    def __init__(self, job: Job, sink: Sink) -> None:
        self._sink = sink
        self._standing: list[str] = []
        self._disk_logged = False
        planned_s = (job.planned_s or 0) + (_ATTENDED_MARGIN_S if job.attended else 0)
        self._planned_end_s = self._now_s() + planned_s if planned_s else None
        if job.out and job.source_kind == "nidaq" and (warning := logout_warning()):
            self.add(warning)

    def add(self, text: str) -> None:
        self._standing.append(text)
        self._sink.event("log", text)

    def current(self) -> tuple[str, ...]:
        disk = self._disk()
        if disk and not self._disk_logged:
            self._disk_logged = True
            self._sink.event("log", disk)
        return (disk, *self._standing) if disk else tuple(self._standing)

    def _disk(self) -> str:
        left_s = self._sink.disk_s
        needed_s = self._planned_end_s - self._now_s() if self._planned_end_s else _SHORT_DISK_S
        if left_s is None or left_s >= needed_s:
            return ""
        if left_s < 1:
            return "The disk has no room left to seal this session. Free some space now."
        return f"The disk has room for only {roughly(left_s)} more. Free some space."

    def _now_s(self) -> float:
        return self._sink.now / self._sink.ledger.header.rate_hz
