"""Outlets in a process of their own, so that nothing in liblsl can stall or end a recording.

The process is `python -P -m acquisition.sources.lsl.relay`. It reads pickles from its parent on
stdin: first the channels, to which it answers with one line, and then `Message`s.
"""

import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Full, Queue
from typing import NamedTuple

from acquisition.sources.lsl.outlets import MarkerOutlet, SampleOutlet
from acquisition.sources.lsl.streams import StreamChannel
from protocols.base.errors import GriplineError
from store.samples import Samples

SAMPLE_STREAM, MARKER_STREAM = "gripline", "gripline-markers"
_READY = "ready"
_START_S, _END_S = 60.0, 2.0
_LAST_SEND_S = 0.3
_MOST_WAITING = 200


class Message(NamedTuple):
    """A marker's text, or samples × channels. `at` is its (last) time, by `time.perf_counter`."""

    content: str | Samples
    at: float


class Relay:
    """`send` never waits, and never raises. After a failure, `trouble` says what happened."""

    def __init__(self, channels: list[StreamChannel], rate_hz: float, *, network: bool) -> None:
        self.trouble = ""
        self._waiting: Queue[object] = Queue(_MOST_WAITING)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # It ends when its pipe does. Ctrl-C or a closed terminal must not end it sooner.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._writer = threading.Thread(target=self._write, name="relay", daemon=True)
        self._writer.start()
        self._waiting.put((channels, rate_hz, network))
        if (answer := self._answer()) != _READY:
            self.close()
            raise GriplineError(answer or "The LSL streams could not be started. Record without.")

    def send(self, message: Message) -> None:
        try:
            self._waiting.put_nowait(message)
        except Full:
            self.trouble = self.trouble or "Sending over LSL fell behind, and skipped some."

    def close(self) -> None:
        with suppress(Full):
            self._waiting.put(None, timeout=_END_S)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_END_S)
        self.process.kill()
        self.process.wait()

    def _answer(self) -> str:
        assert self.process.stdout
        limit = threading.Timer(_START_S, self.process.kill)
        limit.daemon = True
        limit.start()
        with self.process.stdout as answers:
            answer = answers.readline()
        limit.cancel()
        return answer.decode(errors="replace").strip()

    def _write(self) -> None:
        assert self.process.stdin
        try:
            with self.process.stdin as pipe:
                while (message := self._waiting.get()) is not None:
                    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                    pipe.flush()
        except OSError:
            self.trouble = "Sending over LSL has failed."


def main() -> None:
    channels, rate_hz, network = pickle.load(sys.stdin.buffer)
    try:
        samples = SampleOutlet(SAMPLE_STREAM, "EMG", channels, rate_hz, network=network)
        markers = MarkerOutlet(MARKER_STREAM, network=network)
    except GriplineError as error:
        sys.stdout.buffer.write(f"{error}\n".encode())
        return
    print(_READY, flush=True)
    # Both clocks are the same for every process, and differ only by a constant.
    ahead_s = max(samples.now() - time.perf_counter() for _ in range(20))
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            content, at = pickle.load(sys.stdin.buffer)
            if isinstance(content, str):
                markers.push(content, at + ahead_s)
            else:
                samples.push(content, at + ahead_s)
    time.sleep(_LAST_SEND_S)


if __name__ == "__main__":
    main()
