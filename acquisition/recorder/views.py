"""A recorder's state, as its viewers are told it."""

import os

from acquisition.job import Job
from acquisition.link.messages import Greeting, State, View
from acquisition.recorder.conductor import Conductor
from acquisition.recorder.observer import Observer
from acquisition.recorder.sink import Sink
from store.metadata import Metadata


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
    )


def view_of(
    state: State, sink: Sink, conductor: Conductor, observer: Observer, notices: tuple[str, ...]
) -> View:
    walk, ledger = conductor.walk, sink.ledger
    return View(
        state=state,
        samples=sink.now,
        saved=sink.saved,
        disk_s=sink.disk_s,
        notices=notices,
        alarms=() if state == "lost" else observer.alarms,
        levels=observer.levels(),
        subject=ledger.header.subject,
        mark=ledger.header.mark,
        grips=sum(t.kind == "grip" and t.status == "accepted" for t in ledger.trials.values()),
        step=min(walk.index, len(walk.protocol.steps) - 1) if walk else 0,
        outcomes=tuple(step.outcome for step in ledger.steps.values()),
        phase=walk.phase if walk else None,
        serial=walk.serial if walk else 0,
        paused=walk.paused if walk else False,
    )
