"""`gripline monitor`."""

from acquisition.sources.table import DEFAULT_SOURCE
from gripline._arguments import FaultOption, RigOption, SeedOption, SourceOption
from gripline._tui import launch_with_tui, need_terminal


def main(
    *,
    rig: RigOption = None,
    source: SourceOption = DEFAULT_SOURCE,
    seed: SeedOption = 0,
    fault: FaultOption = (),
) -> int:
    """Watch the signals and their quality, and record nothing."""
    from acquisition.service.planning import plan_job

    job = plan_job(None, source=source, rig=rig, seed=seed, faults=fault)
    need_terminal("`gripline doctor` checks a rig without one.")
    return launch_with_tui(job)
