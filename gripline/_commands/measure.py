"""`gripline measure`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from gripline._arguments import AnswerOption, check_batch, expand_wildcards, summary_folder
from gripline._output.console import JsonFlag, progress_bar, say, say_json, say_on_stderr, warn
from protocols.base.text import counted

if TYPE_CHECKING:
    from processing.batch import StudySummary
    from processing.batch.table import MeasureTable
    from processing.results.measurement import Measurement


def main(
    *paths: Path,
    out: Path | None = None,
    recipe: str = "default",
    report: bool = False,
    answer: AnswerOption = (),
    results: Path | None = None,
    summary: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    rerun: bool = False,
    json: JsonFlag = False,
) -> int:
    """Find every contraction, and write its measures as a table.

    It needs no force. A measure that the recording cannot support is left empty, and the column
    `flags` says why. A session whose measures are still current is not measured again.

    Parameters
    ----------
    paths
        Session files, or folders to search for them.
    out
        The CSV file to write, with a row for each contraction and sensor.
    recipe
        A shipped recipe, or a TOML file with the settings in its `measures` table.
    report
        Write a report for each session. One that has no force always gets it.
    results
        The folder to put S.results/RECIPE/ in, instead of beside each session.
    summary
        The folder for the study summary. Unless given, a folder that is measured gets it in
        study.results/measures.
    jobs
        How many processes to use. One for each core, unless given.
    scheduler
        The address of a Dask scheduler, whose workers then do the work.
    rerun
        Measure again, even where the result is current.
    """
    from processing.batch import Failure, StudySummary, find_tasks, run_tasks
    from processing.batch.table import MeasureTable, refuse_to_overwrite
    from processing.results.measurement import Measurement

    check_batch(paths, jobs, scheduler)
    if out:
        refuse_to_overwrite(out)
    named = expand_wildcards(paths)
    tasks = find_tasks(named, [recipe], results, rerun, measure_only=True, report=report)
    study, measured = StudySummary([tasks[0].recipe_name], analyses=False), []
    with (
        progress_bar() as progress,
        closing(run_tasks(tasks, jobs, scheduler, progress, say_on_stderr)) as outcomes,
    ):
        for outcome in outcomes:
            row = study.add(outcome)
            if isinstance(outcome, Measurement):
                measured.append((row, outcome.measures))
                _say_measured(outcome, bool(row.simulated), json)
            elif isinstance(outcome, Failure):
                say_on_stderr(f"Error: {outcome.error}")
                if json:
                    say_json(outcome.as_json())
    if not measured:
        return 1
    unknown = [name for name in answer if not any(name in row.answers for row, _ in measured)]
    warn(*(f"No session has an answer to the field '{name}'." for name in unknown))
    warn(*study.warnings())
    _write_table(MeasureTable(measured, answer), out, json)
    usual = summary_folder(paths)
    if folder := summary or (usual and (results or usual) / "measures"):
        _summarise(study, folder, answer, json)
    return int(len(measured) < len(tasks))


def _say_measured(measurement: "Measurement", simulated: bool, json: bool) -> None:
    measures = measurement.measures
    warn(*(f"{measurement.session}: {warning}" for warning in measures.warnings))
    if json:
        return
    parts = (
        f"{counted(len(measures), 'contraction')} in {counted(len(measures.trials), 'trial')}",
        "SIMULATED" if simulated else "",
        "reused" if measurement.cached else "",
    )
    say(f"{measurement.session}: {', '.join(filter(None, parts))}")
    if measurement.has_report:
        say(f"  Report       {measurement.report}")


def _write_table(table: "MeasureTable", out: Path | None, json: bool) -> None:
    if out:
        table.write(out)
    if json:
        for row in table.rows():
            say_json(row)
    elif out:
        say(f"Wrote {counted(len(table), 'row')} to {out}")
    else:
        say(f"To get the table of {counted(len(table), 'row')}, add --out measures.csv.")


def _summarise(study: "StudySummary", folder: Path, answers: tuple[str, ...], json: bool) -> None:
    from processing.batch.study_files import write_summary

    _, page = write_summary(study, folder, answers)
    if not json:
        say(f"Study summary  {page}")
