"""Being the recorder, and reporting on it from a thread whose troubles cannot reach it."""

import os
import shutil
import sys
import threading
from contextlib import suppress

from acquisition.ipc import new_token
from acquisition.job import Job
from acquisition.recorder import Recorder
from acquisition.service.serving import serve
from gripline._output.console import say_json, say_on_stderr, warn
from gripline._output.recording import say_ending, status_json, status_text
from protocols.base.errors import GriplineError
from protocols.base.text import printable

_EVERY_S = 0.25
_SHOWN_EVENTS = ("warning", "quality", "log")


def record_in_foreground(job: Job, *, json: bool = False, quiet: bool = False) -> None:
    """Returns only after sealing. A closed pipe or a lost terminal ends the reports alone."""
    reporters: list[_Reporter] = []
    try:
        ending = serve(job, new_token(), lambda r: reporters.append(_Reporter(r, json)))
    finally:
        for reporter in reporters:
            reporter.finish()
    recorder = reporters[0].recorder
    try:
        if ending.error or not quiet:
            say_ending(recorder.greeting, recorder.view, json=json)
    except OSError:
        _silence(sys.stdout.fileno())
        if ending.error:
            raise GriplineError(ending.error) from None


class _Reporter:
    def __init__(self, recorder: Recorder, json: bool) -> None:
        self.recorder, self._json = recorder, json
        self._on_terminal = sys.stderr.isatty() and not (json and sys.stdout.isatty())
        self._events_shown = 0
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._report, daemon=True)
        self._thread.start()

    def finish(self) -> None:
        self._finished.set()
        self._thread.join()

    def _report(self) -> None:
        while True:
            self._say_saved()
            self._tell_operator(status_text(self.recorder.greeting, self.recorder.view))
            if self._finished.wait(_EVERY_S):
                self._tell_operator("")
                return

    def _say_saved(self) -> None:
        if self._json and self.recorder.view.state != "ended":
            line = status_json(self.recorder.greeting, self.recorder.view)
            try:
                say_json(line | {"saved": self.recorder.sink.saved})
            except OSError:
                _silence(sys.stdout.fileno())

    def _tell_operator(self, status: str) -> None:
        events = self.recorder.sink.ledger.events[self._events_shown :]
        self._events_shown += len(events)
        ending = self.recorder.view.ending
        try:
            self._show("")
            for event in events:
                if event.kind in _SHOWN_EVENTS and not (ending and event.text in ending.error):
                    (say_on_stderr if event.kind == "log" else warn)(event.text)
            self._show(status)
        except OSError:
            _silence(sys.stderr.fileno())

    def _show(self, status: str) -> None:
        if self._on_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{printable(status)[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def _silence(descriptor: int) -> None:
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
