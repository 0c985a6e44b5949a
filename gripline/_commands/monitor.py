"""`gripline monitor`."""

from gripline._options import FaultOption, RigOption, SeedOption, SourceOption
from gripline._screens import launch_and_show, need_terminal


def main(
    *,
    rig: RigOption = None,
    source: SourceOption = "nidaq",
    seed: SeedOption = 0,
    fault: FaultOption = (),
) -> int:
    """Watch the signals and their quality, and record nothing."""
    from acquisition.planning import plan_job

    job = plan_job(None, source=source, rig=rig, seed=seed, faults=fault)
    need_terminal("`gripline doctor` checks a rig without one.")
    return launch_and_show(job)
