"""Recording in this process. A thread prints the status, so slow output cannot stall it."""

import shutil
import sys
import threading

from acquisition.ipc import new_token
from acquisition.job import Job
from acquisition.recorder import Recorder
from acquisition.service.serving import serve
from gripline._output.console import say_json, say_on_stderr, silence, warn
from gripline._output.recording import say_ending, status_json, status_text
from protocols.base.errors import GriplineError
from protocols.base.text import printable

_EVERY_S = 0.25
_SHOWN_EVENTS = ("warning", "quality", "log")


def record_in_foreground(job: Job, *, json: bool = False, quiet: bool = False) -> None:
    """Returns only after sealing. A closed pipe or a lost terminal stops only the printing."""
    printers: list[_StatusPrinter] = []
    try:
        ending = serve(job, new_token(), lambda r: printers.append(_StatusPrinter(r, json)))
    finally:
        for printer in printers:
            printer.finish()
    recorder = printers[0].recorder
    try:
        if ending.error or not quiet:
            say_ending(recorder.greeting, recorder.view, json=json)
    except OSError:
        silence(sys.stdout)
        if ending.error:
            raise GriplineError(ending.error) from None


class _StatusPrinter:
    def __init__(self, recorder: Recorder, json: bool) -> None:
        self.recorder, self._json = recorder, json
        self._on_terminal = sys.stderr.isatty() and not (json and sys.stdout.isatty())
        self._events_shown = 0
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._print_until_finished, daemon=True)
        self._thread.start()

    def finish(self) -> None:
        self._finished.set()
        self._thread.join()

    def _print_until_finished(self) -> None:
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
                silence(sys.stdout)

    def _tell_operator(self, status: str) -> None:
        events = self.recorder.sink.session_log.events[self._events_shown :]
        self._events_shown += len(events)
        ending = self.recorder.view.ending
        try:
            self._show("")
            for event in events:
                if event.kind in _SHOWN_EVENTS and not (ending and event.text in ending.error):
                    (say_on_stderr if event.kind == "log" else warn)(event.text)
            self._show(status)
        except OSError:
            silence(sys.stderr)

    def _show(self, status: str) -> None:
        if self._on_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{printable(status)[:width]:{width}}\r", end="", file=sys.stderr, flush=True)
