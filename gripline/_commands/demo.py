"""`gripline demo`."""

from pathlib import Path

from gripline._arguments import SeedOption
from gripline._output.console import JsonFlag, progress_bar, say_json
from gripline._tui import has_terminal, launch_with_tui


def main(
    *,
    unattended: bool = False,
    out: Path = Path("gripline-demo"),
    seed: SeedOption = 3,
    json: JsonFlag = False,
) -> int:
    """Try a short session on the simulated subject, through to its report.

    Parameters
    ----------
    unattended
        Walk the protocol at full speed with no operator, as it does without a terminal.
    out
        The folder for the session and its results.
    """
    from acquisition.service.planning import plan_job
    from store.files import new_session_path

    attended = has_terminal() and not (unattended or json)
    job = plan_job(
        new_session_path(out),
        source="simulator",
        protocol="demo",
        attended=attended,
        seed=seed,
        speed=1 if attended else 0,
        subject="DEMO",
    )
    if attended:
        return launch_with_tui(job)

    from gripline._foreground import record_in_foreground
    from gripline._output.analysis import say_analysis
    from processing.analysis import analyze_session

    assert job.out
    record_in_foreground(job, quiet=True)
    with progress_bar() as progress:
        analysis = analyze_session(out / job.out.name, progress=progress)
    if json:
        say_json(analysis.as_json())
    else:
        say_analysis(analysis)
    return 0
