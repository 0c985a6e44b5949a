"""A recorder's parts, moved on by hand: no clock, no thread and no file, so it is repeatable."""

from pathlib import Path

import numpy as np

from acquisition.ipc import Command, Response
from acquisition.recorder.commands import CommandHandler
from acquisition.recorder.host import RecorderHost
from acquisition.recorder.observing import Observer
from acquisition.recorder.opening import open_source_and_sink
from acquisition.recorder.rig_memory import RigMemory
from acquisition.recorder.viewers import greeting_for, view_of
from acquisition.service.planning import plan_job
from protocols.base.errors import GriplineError
from protocols.fields import as_text


class Rehearsal:
    """It also stands in for a `Client`, so that the live screen can show it."""

    def __init__(self, protocol=None, *, source="simulator", attended=True, recorded=True, **asked):
        protocol = protocol and str(protocol)
        attended = attended and protocol is not None
        job = plan_job(None, source=source, protocol=protocol, attended=attended, **asked)
        self.source, self.sink = open_source_and_sink(job)
        job = job.model_copy(update={"out": Path("S.h5") if recorded else None})
        self.observer = Observer(self.source.setup, self.sink, seamless=self.source.seamless)
        host = RecorderHost(self.source, self.sink, self.observer, RigMemory(self.source.setup))
        self.source.start(0)
        self.handler = CommandHandler(job, host, self.sink, self.observer)
        self.greeting = greeting_for(job, self.sink.session_log.header)
        self.blocks = []
        self.changes = {}

    @property
    def phase(self):
        return self.handler.runner.phase

    @property
    def step(self):
        return self.handler.runner.step.id

    @property
    def metadata(self):
        return self.sink.session_log.metadata(self.sink.now)

    @property
    def samples(self):
        return np.concatenate(self.blocks)

    def play(self, seconds):
        end = self.sink.now + round(seconds * self.greeting.rate_hz)
        while self.sink.now < end and not self.handler.finished:
            stop = min(end, self.handler.next_stop or end, self.sink.now + 500)
            self.blocks.append(block := self.source.read(stop - self.sink.now))
            self.sink.append(block)
            self.observer.observe(block)
            self.handler.tick()

    def do(self, verb, answers=None, **fields):
        self.handler.handle(Command(verb=verb, answers=answers or {}, **fields))

    def go_on(self):
        """What an operator with nothing to add would do."""
        phase = self.phase
        if phase.stop is not None:
            self.play((phase.stop - self.sink.now) / self.greeting.rate_hz)
        elif phase.name == "sites" and not phase.sites:
            self.do("add", {"position": "mid-forearm", "level": "6", "response": "clear twitch"})
        else:
            typed = {field.id: _usual(field) for field in phase.fields}
            self.do("next", typed | dict.fromkeys(phase.items, phase.name == "checklist"))

    def go_to(self, step=None, phase=None):
        """With neither, to the end."""
        while self.phase and not (
            (step or phase) and step in (None, self.step) and phase in (None, self.phase.name)
        ):
            self.go_on()
        assert bool(self.phase) == bool(step or phase), "the protocol never got there"

    def view(self):
        view = view_of("recording", self.sink, self.handler, self.observer, ())
        stored = {"saved": view.samples, "disk_s": 40_000.0} if self.greeting.session else {}
        return view.model_copy(update=stored | self.changes)

    def ask(self, request):
        refusal = ""
        try:
            if request.command and request.command.verb != "stop":
                self.handler.handle(request.command)
        except GriplineError as error:
            refusal = str(error)
        return self.observer.with_pictures(Response(view=self.view(), refusal=refusal), request)

    def send(self, command):
        pass

    def close(self):
        self.source.close()


def _usual(field):
    if field.default is not None:
        return as_text(field.default)
    return field.choices[0] if field.choices else "S01" * field.required
