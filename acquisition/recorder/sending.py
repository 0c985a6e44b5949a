"""Sends a recording over LSL, so that EEG or motion capture can be aligned with it.

Only what is already stored is sent. Nothing that the operator typed into a form or a note is.
"""

import json
import time
import traceback
from collections import deque
from collections.abc import Callable

from acquisition.recorder.sink import Sink
from acquisition.sources.interface import Source
from acquisition.sources.lsl import StreamChannel
from acquisition.sources.lsl.relay import Message, Relay
from protocols.runner import ProtocolRunner
from store.samples import Samples

_CUES = ("ready", "countdown", "trial", "review", "rest")
_CHANNEL_TYPES = {"emg": "EMG", "force": "Force", "auxiliary": "Auxiliary"}
_REMEMBERED_BLOCKS = 100


class LslSender:
    """A marker is JSON. Its stamp is that of the sample which it names."""

    def __init__(self, source: Source, sink: Sink, notify: Callable[[str], None]) -> None:
        self._source, self._sink, self._notify = source, sink, notify
        self._trouble = ""
        self._broken = False
        setup = source.setup
        self._rate_hz = setup.rate_hz
        channels = [StreamChannel(c.name, _CHANNEL_TYPES[c.role], c.unit) for c in setup.channels]
        self.relay = Relay(
            channels, setup.rate_hz, network=bool(setup.rig and setup.rig.lsl.network)
        )
        self._origins: deque[float] = deque(maxlen=_REMEMBERED_BLOCKS)
        """When sample 0 would have been taken, as each recent block suggests."""
        self._segments = 0
        self._events_seen = len(sink.session_log.events)
        self._step = self._serial = -1
        self._waiting: list[tuple[int, str]] = []
        self._mark("start", sink.now, session=sink.session_log.header.id)

    def send(self, block: Samples | None, runner: ProtocolRunner | None) -> None:
        """The samples that were stored last, and any new step, cue or mark. It never raises."""
        try:
            if not self._broken:
                if block is not None and len(block):
                    self._send_block(block)
                self._send_markers(runner)
        except Exception as error:  # noqa: BLE001 - a fault here must not end a recording
            traceback.print_exc()
            self._broken, self.relay.trouble = True, f"Sending over LSL has failed ({error})."
        if self.relay.trouble != self._trouble:
            self._trouble = self.relay.trouble
            self._notify(f"{self._trouble} Recording goes on.")

    def close(self) -> None:
        """Called after sealing, so nothing is logged."""
        self._mark("end", self._sink.now)
        if not self._broken:
            self._send_markers(None)
        self.relay.close()

    def _send_block(self, block: Samples) -> None:
        if (segments := len(self._sink.session_log.segments)) != self._segments:
            self._segments = segments
            self._origins.clear()
        # A block can only arrive late, so the earliest origin is the truest.
        if (age_s := self._source.age_s()) is not None:
            self._origins.clear()
        self._origins.append(time.perf_counter() - (age_s or 0) - self._sink.now / self._rate_hz)
        self.relay.send(Message(block, self._time_of(self._sink.now - 1)))

    def _send_markers(self, runner: ProtocolRunner | None) -> None:
        phase = runner.phase if runner else None
        if runner and phase and runner.index != self._step:
            self._step = runner.index
            self._mark("step", phase.start, id=runner.step.id, title=runner.step.title)
        if runner and phase and runner.serial != self._serial:
            self._serial = runner.serial
            if phase.name in _CUES:
                self._mark("cue", phase.start, cue=phase.name, label=phase.label)
        events = self._sink.session_log.events
        for event in events[self._events_seen :]:
            if event.kind == "mark":
                self._mark("mark", event.sample, text=event.text)
        self._events_seen = len(events)
        while self._origins and self._waiting:
            sample, text = self._waiting.pop(0)
            self.relay.send(Message(text, self._time_of(sample)))

    def _mark(self, event: str, sample: int, **facts: str) -> None:
        text = json.dumps({"event": event, "sample": sample, **facts}, ensure_ascii=False)
        self._waiting.append((sample, text))

    def _time_of(self, sample: int) -> float:
        return min(self._origins) + sample / self._rate_hz
