"""`gripline run`."""

from pathlib import Path

from acquisition.sources.table import DEFAULT_SOURCE
from gripline._arguments import (
    FaultOption,
    RigOption,
    SeedOption,
    SendOption,
    SourceOption,
    SpeedOption,
)
from gripline._tui import launch_with_tui, need_terminal
from protocols.base.errors import UsageError
from protocols.base.text import listed


def main(
    protocol: str = "grip3",
    /,
    *,
    rig: RigOption = None,
    source: SourceOption = DEFAULT_SOURCE,
    out: Path = Path(),
    subject: str = "",
    resume: Path | None = None,
    seed: SeedOption = 0,
    speed: SpeedOption = 1.0,
    fault: FaultOption = (),
    send: SendOption = None,
) -> int:
    """Go straight into a guided session.

    Parameters
    ----------
    protocol
        A shipped protocol or a TOML file.
    out
        The session file (.h5), or a folder in which it is named by date and time.
    subject
        The subject's code, to fill in the form with.
    resume
        Carry on with this session, which was ended early or interrupted.
    """
    from acquisition.service.planning import plan_job, resuming_job
    from store.archive import SUFFIXES
    from store.files import new_session_path

    if resume:
        job = resuming_job(resume, speed)
        assert job.protocol
        differing = {
            "a protocol": protocol not in ("grip3", job.protocol.name),
            "--source": source not in (DEFAULT_SOURCE, job.source),
            "--rig": rig,
            "--out": out != Path(),
            "--subject": subject,
            "--seed": seed not in (0, job.seed),
            "--fault": fault,
        }
        if given := [name for name, differs in differing.items() if differs]:
            raise UsageError(
                f"A resumed session keeps its own settings. Leave out {listed(given)}."
            )
        need_terminal("`gripline recover` seals an interrupted session without one.")
        return launch_with_tui(job.model_copy(update={"send_lsl": bool(send)}))
    job = plan_job(
        out if out.suffix.lower() in SUFFIXES else new_session_path(out),
        source=source,
        rig=rig,
        protocol=protocol,
        attended=True,
        seed=seed,
        speed=speed,
        faults=fault,
        subject=subject,
    )
    need_terminal("`gripline record --protocol` runs a protocol without one.")
    return launch_with_tui(job.model_copy(update={"send_lsl": bool(send)}))
