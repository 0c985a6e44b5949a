"""Before the first sample: the source is opened, and only then is a journal made or reopened."""

from contextlib import ExitStack
from uuid import uuid4

from acquisition.job import Job
from acquisition.recorder.rig_memory import RigMemory
from acquisition.recorder.sink import JournalSink, Sink
from acquisition.sources.interface import Setup, Source
from acquisition.sources.table import open_source
from protocols.base.errors import GriplineError
from protocols.base.text import clock
from protocols.log import OPEN, Event, now
from protocols.rigs.calibration import linear_calibration
from store.files import refuse_if_taken
from store.journal import Entry, JournalWriter, SessionLog
from store.metadata import Metadata
from store.session.resuming import reopen
from store.visits import Visits, visit_notice


def open_source_and_sink(job: Job) -> tuple[Source, Sink]:
    """If either cannot be opened, the device is freed and no file is left behind."""
    # Read now, since a large folder would hold up a running recording.
    visits = Visits.beside(job.out) if job.out and (job.subject or job.attended) else Visits()
    source, sink = _reopen(job) if job.resume else _open_new(job, visits)
    sink.visits = visits
    return source, sink


def _open_new(job: Job, visits: Visits) -> tuple[Source, Sink]:
    if job.out:
        refuse_if_taken(job.out)
    session_id = uuid4().hex
    source = open_source(job, session_id)
    with ExitStack() as undo:
        undo.callback(source.close)
        header = _header(job, source.setup, session_id, visits)
        sink = (
            JournalSink(JournalWriter.create(job.out, header))
            if job.out
            else Sink(SessionLog(header))
        )
        undo.pop_all()
    sink.announce(visit_notice(header.visit))
    return source, sink


def _header(job: Job, setup: Setup, session_id: str, visits: Visits) -> Metadata:
    events = [Event(sample=0, kind="warning", text=text, time=now()) for text in setup.warnings]
    calibration = setup.calibration
    operator_decides = job.attended and job.protocol and job.protocol.calibrates
    force = setup.rig.force if setup.rig and setup.force_unit != "N" else None
    if force and force.newtons_per_unit and not calibration:
        calibration = linear_calibration(force.newtons_per_unit, setup.force_unit, now())
    elif not operator_decides and (kept := RigMemory(setup).remembered.calibration):
        text = f"Force is converted with the rig's calibration of {kept.made_at:%Y-%m-%d}."
        events.append(Event(sample=0, kind="log", text=text, time=now()))
        calibration = kept
    return Metadata(
        id=session_id,
        subject=job.subject,
        visit=visits.next_for(job.subject, setup.provenance),
        note=job.note,
        source=setup.provenance,
        rate_hz=setup.rate_hz,
        channels=setup.channels,
        layout=setup.layout,
        signal=setup.signal,
        rig=setup.rig,
        protocol=job.protocol.model_dump(mode="json", exclude_none=True) if job.protocol else None,
        calibration=calibration,
        mark=None if job.attended else setup.mark,
        events=tuple(events),
    )


def _reopen(job: Job) -> tuple[Source, Sink]:
    assert job.out
    writer = reopen(job.out)
    header = writer.session_log.header
    with ExitStack() as undo:
        undo.callback(writer.journal.remove if writer.is_empty else writer.journal.close)
        source = open_source(job, header.id)
        undo.callback(source.close)
        if (source.setup.channels, source.setup.rate_hz) != (header.channels, header.rate_hz):
            raise GriplineError(
                f"The source no longer gives the rate, channels and ranges of {job.out}. "
                "Start another session. `gripline recover` seals this one, if it needs that."
            )
        undo.pop_all()
    sink = JournalSink(writer)
    for trial in list(sink.session_log.trials.values()):
        if trial.stop == OPEN:
            sink.log(Entry(trial=trial.model_copy(update={"stop": sink.now})))
    how = "ended" if header.resumed_at == sink.now else "interrupted"
    at = clock(sink.now / header.rate_hz)
    sink.event("warning", f"The recording was {how} at {at}, and carried on in a new segment.")
    if how == "ended" and any(event.kind == "gain" for event in header.events):
        sink.announce("The gains are taken from the last trial. Log any change since then.")
    return source, sink
