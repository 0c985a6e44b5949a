"""`gripline run`."""

from pathlib import Path

from acquisition.sources.table import DEFAULT_SOURCE
from gripline._arguments import FaultOption, RigOption, SeedOption, SourceOption, SpeedOption
from gripline._tui import launch_with_tui, need_terminal


def main(
    protocol: str = "grip3",
    /,
    *,
    rig: RigOption = None,
    source: SourceOption = DEFAULT_SOURCE,
    out: Path = Path(),
    subject: str = "",
    seed: SeedOption = 0,
    speed: SpeedOption = 1.0,
    fault: FaultOption = (),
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
    """
    from acquisition.service.planning import plan_job
    from store.archive import SUFFIXES
    from store.files import new_session_path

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
    return launch_with_tui(job)
