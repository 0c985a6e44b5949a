"""`gripline live`."""

from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from acquisition.sources.table import source_choices
from gripline._arguments import FaultOption, RunningSession, SeedOption, SpeedOption
from gripline._output.console import JsonFlag, say_json, say_on_stderr, warn
from protocols.base.errors import GriplineError, UsageError

_Source = Annotated[
    str | None, Parameter(help=f"{source_choices()}. Without one, it joins the running recording.")
]


def main(
    results: Path,
    /,
    *,
    source: _Source = None,
    send: str | None = None,
    speed: SpeedOption = 1.0,
    session: RunningSession = None,
    rig: str | None = None,
    seed: SeedOption = 0,
    fault: FaultOption = (),
    json: JsonFlag = False,
) -> None:
    """Estimate force from EMG as it arrives, with a causal model. Ctrl-C ends it.

    Parameters
    ----------
    results
        The results.h5 that `gripline analyze --recipe causal` wrote, or its folder.
    send
        Also send the estimate: lsl, or udp:HOST:PORT in LibEMG's format.
    rig
        The source's rig: a shipped one or a TOML file.
    """
    from acquisition import live
    from acquisition.ipc import connect, running
    from acquisition.service.planning import plan_job
    from gripline._output.live import force_readout

    if source is None and (rig or seed or fault or speed != 1):
        raise UsageError("--speed, --rig, --seed and --fault need --source.")
    if source is not None and session:
        raise UsageError("--session joins a recording, so it cannot go with --source.")
    destination = None if send is None else live.Destination.parse(send)
    job = None
    if source is not None:
        job = plan_job(None, source=source, rig=rig, seed=seed, speed=speed, faults=fault)
    model = live.load_causal_model(results)
    if not (job or running()):
        raise GriplineError("No recording is running. Start one, or name a source with --source.")
    ended = ""
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        intake = live.SourceIntake(job) if job else live.RecordingIntake(connect(session))
        stack.enter_context(closing(intake))
        estimator, output = live.LiveEstimator(model, intake, warn), None
        if destination:
            network = bool(job and job.rig and job.rig.lsl.network)
            output = stack.enter_context(
                closing(destination.open(model, warn, lsl_network=network))
            )
        show = None if json else stack.enter_context(force_readout(model, intake.offered.rate_hz))
        for frame in estimator.frames():
            if output:
                output.send(frame)
            if show:
                show(frame)
            else:
                say_json(frame.as_json())
        ended = "The replay has ended." if job else "The recording has ended."
    if ended:
        say_on_stderr(ended)
