"""What a recorder tells its viewers, and whether the operator is still among them."""

import os
import time

from acquisition.ipc import Greeting, Request, State, View
from acquisition.job import Job
from acquisition.logout import logout_warning
from acquisition.recorder.awake import KeepAwake
from acquisition.recorder.commands import CommandHandler
from acquisition.recorder.observing import Observer
from acquisition.recorder.sink import Sink
from acquisition.sources.table import SOURCES
from protocols.base.text import roughly
from store.metadata import Metadata

_OPERATOR_GONE_S, _SMOOTH_FOR_S = 3.0, 1.0
_ONLOOKERS_VERBS = ("mark", "note", "hold", "release", "train")
_SHORT_DISK_S = 600.0
_ANNOUNCED_S = 30.0
_ATTENDED_MARGIN_S = 3600.0


def greeting_for(job: Job, header: Metadata) -> Greeting:
    return Greeting(
        pid=os.getpid(),
        session=job.out,
        source=header.source.kind,
        simulated=header.source.simulated,
        rate_hz=header.rate_hz,
        sensors=header.names("emg"),
        force=next(iter(header.names("force")), None),
        emg_unit=header.emg_unit,
        layout=header.layout,
        protocol=job.protocol,
        attended=job.attended,
        duration_s=job.duration_s,
        signal=header.stated_signal,
    )


def view_of(
    state: State, sink: Sink, handler: CommandHandler, observer: Observer, notices: tuple[str, ...]
) -> View:
    runner, session_log = handler.runner, sink.session_log
    calibrating = runner is not None and runner.step.kind == "calibration"
    return View(
        state=state,
        samples=sink.now,
        saved=sink.saved,
        disk_s=sink.disk_s,
        notices=notices,
        alarms=() if state == "lost" else observer.alarms,
        levels=observer.levels(),
        reading=observer.load_reading() if calibrating else None,
        tracking=observer.tracking,
        subject=session_log.header.subject,
        mark=session_log.header.mark,
        grips=sum(t.kind == "grip" and t.status == "accepted" for t in session_log.trials.values()),
        step=runner.index if runner else 0,
        order=runner.log.order if runner else (),
        outcomes=tuple(map(runner.log.outcome, runner.log.reached)) if runner else (),
        phase=runner.phase if runner else None,
        serial=runner.serial if runner else 0,
        paused=runner.paused if runner else False,
    )


class RecordingNotices:
    """Warnings about the recording itself, such as a full disk. Each is also logged, once."""

    def __init__(self, job: Job, sink: Sink, awake: KeepAwake) -> None:
        self._sink, self._awake = sink, awake
        self._hardware = SOURCES[job.source_kind].hardware
        self._standing: list[str] = []
        self._disk_logged = False
        self._attended = job.attended
        planned_s = (job.planned_s or 0) + (_ATTENDED_MARGIN_S if job.attended else 0)
        self._planned_end_s = self._now_s() + planned_s if planned_s else None
        if job.out and self._hardware and (warning := logout_warning()):
            self.add(warning)

    def add(self, text: str) -> None:
        self._standing.append(text)
        self._sink.event("log", text)

    def current(self) -> tuple[str, ...]:
        if self._hardware and (sleep := self._awake.warning) and sleep not in self._standing:
            self.add(sleep)
        disk = self._disk()
        if disk and not self._disk_logged:
            self._disk_logged = True
            self._sink.event("log", disk)
        return tuple(filter(None, (disk, self._announcement(), *self._standing)))

    def _announcement(self) -> str:
        text, sample = self._sink.announcement
        age_s = (self._sink.now - sample) / self._sink.session_log.header.rate_hz
        return text if self._attended and age_s < _ANNOUNCED_S else ""

    def _disk(self) -> str:
        left_s = self._sink.disk_s
        needed_s = self._planned_end_s - self._now_s() if self._planned_end_s else _SHORT_DISK_S
        if left_s is None or left_s >= needed_s:
            return ""
        if left_s < 1:
            return "The disk has no room left to seal this session. Free some space now."
        return f"The disk has room for only {roughly(left_s)} more. Free some space."

    def _now_s(self) -> float:
        return self._sink.now / self._sink.session_log.header.rate_hz


class OperatorHeartbeat:
    """The operator is the screen that last steered the protocol, or else the first to come."""

    def __init__(self) -> None:
        self.asked_at = self._operator_at = time.monotonic()
        self._operator = ""
        self._smooth_until = 0.0

    @property
    def wants_smooth(self) -> bool:
        """Whether a subject's display is watching."""
        return time.monotonic() < self._smooth_until

    def note(self, request: Request) -> None:
        self.asked_at = time.monotonic()
        if request.smooth:
            self._smooth_until = self.asked_at + _SMOOTH_FOR_S
        steers = request.command is not None and request.command.verb not in _ONLOOKERS_VERBS
        if request.viewer and (steers or self._operator in ("", request.viewer)):
            self._operator_at, self._operator = self.asked_at, request.viewer

    def operator_has_gone(self) -> bool:
        """True once each time that the operator's screen falls silent."""
        gone = bool(self._operator) and time.monotonic() - self._operator_at > _OPERATOR_GONE_S
        if gone:
            self._operator = ""
        return gone
