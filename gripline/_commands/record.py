"""`gripline record`."""

from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.sources.table import DEFAULT_SOURCE
from gripline._arguments import (
    FaultOption,
    FreeText,
    RigOption,
    SeedOption,
    SendOption,
    SourceOption,
    SpeedOption,
)
from gripline._output.console import JsonFlag, say, say_json, warn
from protocols.base.errors import UsageError

if TYPE_CHECKING:
    from acquisition.job import Job


def main(
    *,
    out: Path,
    source: SourceOption = DEFAULT_SOURCE,
    rig: RigOption = None,
    protocol: str | None = None,
    duration: float | None = None,
    subject: FreeText = "",
    note: FreeText = "",
    seed: SeedOption = 0,
    speed: SpeedOption = 1.0,
    fault: FaultOption = (),
    send: SendOption = None,
    wait: float = 60.0,
    detach: bool = False,
    json: JsonFlag = False,
) -> None:
    """Record a session with no operator. Ctrl-C ends and seals it.

    Parameters
    ----------
    out
        The session file to make. It is never overwritten.
    protocol
        Run this protocol's timed steps. Without one, the recording is one trial.
    duration
        Stop after this many seconds.
    subject
        The subject's code.
    note
        Free text, shown by `info` and in the report.
    wait
        How many seconds to wait for a lost device before sealing what there is.
    detach
        Record in the background. `status`, `attach`, `mark` and `stop` reach it.
    """
    from acquisition.service.planning import plan_job
    from store.archive import SUFFIXES

    if not 0 <= wait < float("inf"):
        raise UsageError("--wait is a number of seconds, 0 or more.")
    job = plan_job(
        out,
        source=source,
        rig=rig,
        protocol=protocol,
        duration_s=duration,
        seed=seed,
        speed=speed,
        faults=fault,
        subject=subject,
        note=note,
    ).model_copy(update={"device_wait_s": wait, "send_lsl": bool(send)})
    if rig and not job.rig:
        warn(f"The source '{job.source_kind}' brings its own rig, so --rig is ignored.")
    if out.suffix.lower() not in SUFFIXES:
        warn(f"{out} does not end in .h5, so a search of its folder will pass over it.")
    if detach:
        _detach(job, json)
    else:
        from gripline._foreground import record_in_foreground

        record_in_foreground(job, json=json)


def _detach(job: "Job", json: bool) -> None:
    from acquisition.service.launching import launch
    from gripline._output.recording import say_ending, status_json

    launched = launch(job)
    if launched.warning:
        warn(launched.warning)
    if not launched.client:
        _say_already_sealed(job, json)
        return
    with launched.client as client:
        view = client.wait_until(lambda view: view.saved > 0 or view.state == "lost")
    if view.ending:
        say_ending(client.greeting, view, json=json)
        return
    warn(*view.notices)
    if json:
        say_json(status_json(client.greeting, view))
    else:
        say(f"Recording {job.out} in process {launched.pid}. `gripline stop` ends and seals it.")


def _say_already_sealed(job: "Job", json: bool) -> None:
    from gripline._output.recording import say_sealed
    from store.session import open_session

    assert job.out
    with open_session(job.out) as session:
        saved, simulated = session.sample_count, session.metadata.source.simulated
        if json:
            say_json({"saved": saved, "session": str(job.out), "state": "ended", "sealed": True})
        else:
            say_sealed(job.out, saved, session.rate, None, simulated)
