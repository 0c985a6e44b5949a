"""Runs a recorder in this process: viewers can reach it, and a closed terminal cannot end it."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from types import FrameType

from threadpoolctl import threadpool_limits

from acquisition.ipc import Ending, Listing, Server
from acquisition.job import Job
from acquisition.recorder import Recorder
from store.files import journal_path

if sys.platform == "win32":
    from acquisition.service import windows

_STOPPING = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGQUIT")
# A hang-up must not end a recording, nor Ctrl-Z or a background write freeze one.
_IGNORED = ("SIGHUP", "SIGTSTP", "SIGTTOU", "SIGTTIN")


def serve(job: Job, token: str, started: Callable[[Recorder], None] = lambda _: None) -> Ending:
    """Record `job` to its end. `started` is called once samples are being stored."""
    _occupy_standard_streams()
    signalled: list[str] = []
    recorders: list[Recorder] = []

    def stop(reason: str) -> None:
        signalled.append(reason)
        for recorder in recorders:
            recorder.request_stop(signalled[0])

    def on_signal(number: int, frame: FrameType | None) -> None:
        if not (recorders or (job.out and journal_path(job.out).exists())):
            raise KeyboardInterrupt  # Nothing is recorded yet, and a device may be slow to open.
        stop(f"stopped by {signal.Signals(number).name}")

    # The signal checks' arrays are small: a pool of spinning threads would double their cost.
    with _handling_signals(on_signal), _finishing_if_closed(stop), threadpool_limits(1):
        recorders.append(recorder := Recorder(job))
        if signalled:
            recorder.request_stop(signalled[0])
        server = None
        try:
            server = Server(Listing.new(token, job.out), recorder.greeting, recorder.respond)
        except OSError as error:
            recorder.sink.event("log", f"No viewer can reach this recorder: {error}.")
            if job.attended or not job.out:
                recorder.request_stop("no viewer could reach it")
        try:
            started(recorder)
            return recorder.run()
        finally:
            if server:
                server.close()


@contextmanager
def _handling_signals(stop: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {
        number: signal.signal(number, stop if name in _STOPPING else signal.SIG_IGN)
        for name in (*_STOPPING, *_IGNORED)
        if (number := getattr(signal, name, None))
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _finishing_if_closed(stop: Callable[[str], None]) -> AbstractContextManager[None]:
    if sys.platform == "win32":
        return windows.finishing_if_closed(stop)
    return nullcontext()


def _occupy_standard_streams() -> None:
    """Open the null device on any of stdin, stdout and stderr that is closed.

    Otherwise the journal could get that descriptor, and a driver's messages would be written in it.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
