"""`gripline analyze`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from gripline._arguments import AnswerOption, check_batch, expand_wildcards, summary_folder
from gripline._output.analysis import say_analysis
from gripline._output.console import JsonFlag, progress_bar, say, say_json, say_on_stderr, warn
from protocols.base.text import counted

if TYPE_CHECKING:
    from processing.batch import StudySummary
    from processing.results.summary import Analysis


def main(
    *paths: Path,
    recipe: Annotated[list[str] | None, Parameter(show_default=False)] = None,
    out: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    rerun: Annotated[bool, Parameter(alias="--force")] = False,
    summary: Path | None = None,
    answer: AnswerOption = (),
    json: JsonFlag = False,
) -> int:
    """Estimate force from EMG, locate the motor point, and write a report.

    A session whose result is still current is not analysed again, so an interrupted run resumes.

    Parameters
    ----------
    paths
        Session files, or folders to search for them.
    recipe
        A shipped recipe or a TOML file: `default`, unless given. Give several, each with its own
        --recipe, to set them side by side. `gripline recipes` lists them.
    out
        The folder to put S.results/RECIPE/ in, instead of beside each session.
    jobs
        How many processes to use. One for each core, unless given.
    scheduler
        The address of a Dask scheduler, whose workers then do the work.
    rerun
        Analyse again, even where the result is current.
    summary
        The folder for the study summary. Unless given, that is --out, or study.results in the
        folder analysed.
    """
    from processing.batch import Failure, StudySummary, find_tasks, run_tasks
    from processing.results.measurement import Measurement

    check_batch(paths, jobs, scheduler)
    tasks = find_tasks(expand_wildcards(paths), recipe or ["default"], out, rerun)
    study = StudySummary(list(dict.fromkeys(task.recipe_name for task in tasks)))
    single = len(tasks) == 1 and not paths[0].is_dir()
    failed = reused = 0
    with (
        progress_bar() as progress,
        closing(run_tasks(tasks, jobs, scheduler, progress, say_on_stderr)) as outcomes,
    ):
        for outcome in outcomes:
            assert not isinstance(outcome, Measurement)
            study.add(outcome)
            if json:
                say_json(outcome.as_json())
            if isinstance(outcome, Failure):
                failed += 1
                say_on_stderr(f"Error: {outcome.error}")
                continue
            reused += outcome.cached
            if not json:
                (say_analysis if single else _say_in_brief)(outcome)
    if not single and not json:
        say(f"\n{len(tasks) - failed - reused:,} analysed, {reused:,} reused, {failed:,} failed")
    if folder := summary or (None if single else out or summary_folder(paths)):
        _summarise(study, folder, answer, json)
    return int(failed > 0)


def _say_in_brief(analysis: "Analysis") -> None:
    summary, point = analysis.summary, analysis.motor_point
    parts = (
        f"held-out fit {summary.scores.fit:.1f} %",
        f"motor point {point.sensor or 'undecided'}" if point else "",
        counted(len(summary.warnings), "warning") if summary.warnings else "",
        "SIMULATED" if summary.simulated else "",
        "reused" if analysis.cached else "",
    )
    say(f"{analysis.session}, by {analysis.recipe}: {', '.join(filter(None, parts))}")


def _summarise(study: "StudySummary", folder: Path, answers: tuple[str, ...], json: bool) -> None:
    from processing.batch.study_files import write_summary

    table, page = write_summary(study, folder, answers)
    warn(*study.warnings())
    if json:
        return
    for distribution in study.distributions():
        _, lower, median, upper, _ = distribution.quantiles
        who = counted(
            distribution.subjects, "simulated subject" if distribution.simulated else "subject"
        )
        quartiles = f" (quartiles {lower:.1f} to {upper:.1f})" if distribution.subjects > 1 else ""
        say(f"{distribution.recipe}: median fit {median:.1f} %{quartiles} over {who}")
    say(f"Study summary  {page}\n               {table}")
