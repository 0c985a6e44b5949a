"""The recorder's loop. Samples are stored first; everything else comes after, and may fail."""

import time
import traceback
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue

from acquisition.ipc import TOO_LATE, Command, Ending, Request, Response, State, View
from acquisition.job import Job
from acquisition.recorder.awake import KeepAwake
from acquisition.recorder.commands import CommandHandler
from acquisition.recorder.estimate import RigEstimate
from acquisition.recorder.feed import Feed
from acquisition.recorder.host import RecorderHost
from acquisition.recorder.observing import Observer
from acquisition.recorder.observing.recent_samples import RecentSamples
from acquisition.recorder.opening import open_source_and_sink
from acquisition.recorder.rig_memory import RigMemory
from acquisition.recorder.sending import LslSender
from acquisition.recorder.viewers import OperatorHeartbeat, RecordingNotices, greeting_for, view_of
from acquisition.sources.interface import SourceEnded
from protocols.base.errors import GriplineError
from store.samples import Samples

_IDLE_S, _SMOOTH_IDLE_S, _FOLLOWED_IDLE_S = 0.05, 0.02, 0.004
_COMMAND_S = 20.0


class Recorder:
    """One thread calls `run`. Any thread may call `respond`; a signal, `request_stop`."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._source, self.sink = open_source_and_sink(job)
        self.sender: LslSender | None = None
        self._awake = KeepAwake()
        try:
            setup = self._source.setup
            self._observer = Observer(setup, self.sink, seamless=self._source.seamless)
            host = RecorderHost(self._source, self.sink, self._observer, RigMemory(setup))
            if self.sink.session_log.gains:
                host.set_gains(self.sink.session_log.gains)
            self._notices = RecordingNotices(job, self.sink, self._awake)
            if job.sends_lsl:
                self.sender = LslSender(self._source, self.sink, self._notices.add)
            self._feed = Feed(self._source, self.sink)
            self._handler = CommandHandler(job, host, self.sink, self._observer)
        except BaseException:
            self._source.close()
            self.sink.discard()
            if self.sender:
                self.sender.close()
            raise
        length = job.duration_s and max(round(job.duration_s * setup.rate_hz), 1)
        self._stop_at = self.sink.now + int(length) if length else None
        self._commands: SimpleQueue[tuple[Command, Future[Response]]] = SimpleQueue()
        self._stop_reason = self._error = ""
        self.heartbeat = OperatorHeartbeat()
        self._observing = True
        self._recent = RecentSamples(setup.rate_hz)
        self._estimate = RigEstimate(job, self.sink, self._handler.runner)
        self.greeting = greeting_for(job, self.sink.session_log.header)
        self.view = self._view("recording")

    def run(self) -> Ending:
        """Record until there is a reason to stop, then seal, whatever went wrong."""
        try:
            if self._job.out:
                self._awake.start()
            while not (self._stop_reason or self.sink.failure):
                self._run_once()
            self._feed.stop(self._left(), self._send)
        except GriplineError as failure:
            self._error = str(failure)
        except Exception as error:  # noqa: BLE001 - nothing may keep the session from being sealed
            traceback.print_exc()
            self._error = f"The recorder failed ({type(error).__name__}: {error})."
        return self._finish()

    def request_stop(self, reason: str) -> None:
        self._stop_reason = self._stop_reason or reason

    def respond(self, request: Request) -> Response:
        self.heartbeat.note(request)
        if request.estimate:
            self._estimate.take(request.estimate)
        if request.samples_from is not None:
            # The view is read first, so that one which says "ended" leaves no sample to come.
            return Response(view=self.view, samples=self._recent.since(request.samples_from))
        response = self._submit(request.command) if request.command else Response(view=self.view)
        return self._observer.with_pictures(response, request)

    def _run_once(self) -> None:
        block = self._await_device() if self._feed.outage else self._pull()
        if block is not None and len(block):
            self._observe(block)
            self._handler.tick()
        self._send(block)
        if self.heartbeat.operator_has_gone() and self._job.attended:
            self._handler.pause("The operator's link dropped, so the protocol waits.")
        if self._handler.finished or self._left() == 0:
            self.request_stop("the set duration ran out")
        busy = block is not None and len(block) > 0
        if busy or self._feed.outage:
            self._tick_estimate()
            self.view = self._view("lost" if self._feed.outage else "recording")
        self._take_command(wait=not busy)
        self._send(None)

    def _pull(self) -> Samples | None:
        stops = [stop for stop in (self._stop_at, self._handler.next_stop) if stop is not None]
        # While the protocol waits for a person, a fast source would only fill the disk. And an
        # estimate from EMG could not keep up with one.
        real_time = self._handler.waiting or self._estimate.is_shown
        speed = min(self._job.speed or 1, 1) if real_time else self._job.speed
        try:
            block = self._feed.pull(min(stops) - self.sink.now if stops else None, speed)
        except SourceEnded:
            self.request_stop("the replay ended")
            return None
        if self._feed.outage:
            self._handler.interrupt()
        return block

    def _await_device(self) -> Samples | None:
        outage = self._feed.outage
        assert outage
        if (filler := self._feed.retry(self._left())) is not None:
            self._handler.interrupt()
            self._observer.checker.restart()
            return filler
        waited_s = time.monotonic() - outage.noticed_at
        if self._job.out and not self._job.attended and waited_s >= self._job.device_wait_s:
            self._error = f"The device was not back after {waited_s:.0f} s. {outage.obstacle}"
            self.request_stop("the device was lost")
        return None

    def _observe(self, block: Samples) -> None:
        if not self._observing:
            return
        try:
            shown = self._observer.units.shown(block)
            self._recent.add(self.sink.now - len(block), shown, queued=self._feed.behind)
            self._observer.observe(block)
        except Exception as error:  # noqa: BLE001 - a fault in a display must not end a recording
            traceback.print_exc()
            self._observing = False
            self._notices.add(f"The traces and quality checks failed ({error}). Recording goes on.")

    def _tick_estimate(self) -> None:
        try:
            self._estimate.tick()
        except Exception as error:  # noqa: BLE001 - nor may a fault in the estimate
            traceback.print_exc()
            self._estimate.fail(f"The EMG estimate failed ({error}). Recording goes on.")

    def _send(self, block: Samples | None) -> None:
        if self.sender:
            self.sender.send(block, self._handler.runner)

    def _left(self) -> int | None:
        return None if self._stop_at is None else self._stop_at - self.sink.now

    def _submit(self, command: Command) -> Response:
        """The answer holds the view as the command left it."""
        if self.view.state in ("sealing", "ended"):
            return self._too_late(command)
        answer: Future[Response] = Future()
        self._commands.put((command, answer))
        with suppress(TimeoutError):
            return answer.result(_COMMAND_S)
        if answer.cancel():
            return Response(view=self.view, refusal="The recorder is busy. Try again.")
        return answer.result()

    def _too_late(self, command: Command) -> Response:
        refusal = "" if command.verb == "stop" else TOO_LATE
        return Response(view=self.view, refusal=refusal)

    def _take_command(self, *, wait: bool) -> None:
        idle_s = _SMOOTH_IDLE_S if self.heartbeat.wants_smooth else _IDLE_S
        if self._recent.followed:
            idle_s = _FOLLOWED_IDLE_S
        try:
            command, answer = self._commands.get(wait, idle_s)
        except Empty:
            return
        if not answer.set_running_or_notify_cancel():
            return
        refusal = ""
        try:
            self._handle(command)
        except GriplineError as error:
            refusal = str(error)
        finally:
            self.view = self._view(self.view.state)
            answer.set_result(Response(view=self.view, refusal=refusal))

    def _handle(self, command: Command) -> None:
        phase = self.view.phase
        starts_trial = command.verb == "next" and phase and phase.name in ("rest", "ready", "load")
        if command.verb == "stop":
            self.request_stop(command.text.strip() or "ended early by the operator")
        elif command.verb == "train":
            self._estimate.train()
        elif self._feed.outage and starts_trial:
            raise GriplineError("No trial can start until the device is back.")
        else:
            self._handler.handle(command)

    def _finish(self) -> Ending:
        error = self._error
        self.view = self.view.model_copy(update={"state": "sealing"})
        try:
            if error:
                self.sink.event("warning", error)
            self._handler.end(self._stop_reason or "the recording failed")
            self._estimate.close()
        finally:
            self._source.close()
            self._refuse_waiting_commands()
            ending = self.sink.finish()
            self._awake.release()
            if self.sender:
                self.sender.close()
        if error:
            ending = ending.model_copy(update={"error": f"{error} {ending.error}".strip()})
        self.view = self._view("ended").model_copy(update={"ending": ending})
        self._refuse_waiting_commands()
        return ending

    def _refuse_waiting_commands(self) -> None:
        with suppress(Empty):
            while True:
                command, answer = self._commands.get_nowait()
                if answer.set_running_or_notify_cancel():
                    answer.set_result(self._too_late(command))

    def _view(self, state: State) -> View:
        outage = self._feed.outage
        notices = ((outage.obstacle,) if outage else ()) + self._notices.current()
        notices += self._estimate.notices
        view = view_of(state, self.sink, self._handler, self._observer, notices)
        return view.model_copy(update={"estimate": self._estimate.current})
