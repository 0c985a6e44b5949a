"""Reuse, failures and the places of results."""

import multiprocessing
import shutil
from pathlib import Path

import pytest

from processing.batch import task as task_module
from processing.batch.discovery import find_tasks
from processing.batch.pool import run_in_pool
from processing.batch.task import Failure
from processing.recipes.catalog import RecipeFile


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_folder_is_analysed_past_a_bad_file_and_resumed(cli, archive):
    (archive / "bad.h5").write_bytes((archive / "T.h5").read_bytes()[:5000])
    before = files(archive)
    first = cli("analyze", archive, "--out", "out", "--jobs", 2, "--json")
    assert (first.code, files(archive)) == (1, before)
    assert "truncated" in first.lines[1]["error"]
    results = [Path(line["results"]) for line in first.lines if "error" not in line]
    places = ("T.results", "2024/S.results", "2025/S.results")
    assert results == [Path("out", place, "default/results.h5") for place in places]
    assert "bad.h5 is truncated" in Path("out/study-summary.html").read_text("utf-8")

    (archive / "bad.h5").unlink()
    results[2].unlink()
    again = cli("analyze", archive, "--out", "out", "--jobs", 2, "--json")
    assert (again.code, [line["cached"] for line in again.lines]) == (0, [True, True, False])
    assert [line["force"] for line in again.lines] == [
        line["force"] for line in first.lines if "force" in line
    ]


def test_a_result_is_reused_until_what_made_it_changes(cli, archive, monkeypatch):
    recipe = Path("mine.toml")
    recipe.write_text(RecipeFile.find("default").text, "utf-8")

    def cached(*flags):
        return cli("analyze", archive / "T.h5", "--recipe", recipe, "--json", *flags).lines[0][
            "cached"
        ]

    assert [cached(), cached(), cached("--rerun")] == [False, True, False]
    assert cli("amend", archive / "T.h5", "--note", "cable was loose").code == 0
    assert [cached(), cached()] == [False, True]
    recipe.write_text('name = "mine"\n' + recipe.read_text("utf-8"), "utf-8")
    assert [cached(), cached()] == [False, True]
    (archive / "T.results/mine/results.h5").write_bytes(b"cut short")
    assert [cached(), cached()] == [False, True]
    monkeypatch.setattr("processing.reuse.code_checksum", lambda: "other code")
    assert not cached()


def test_separate_runs_into_one_folder_do_not_collide(cli, archive):
    def run(year):
        return cli("analyze", archive / year / "S.h5", "--out", "out", "--json").lines[0]

    first, second, first_again, second_again = map(run, ["2024", "2025", "2024", "2025"])
    assert first["results"] != second["results"]
    assert (first_again, second_again) == (first | {"cached": True}, second | {"cached": True})


def test_a_scan_skips_results_and_gives_every_session_a_place_of_its_own(cli, archive):
    results = cli("analyze", archive / "T.h5", "--json").lines[0]["results"]
    shutil.copy(results, archive / "copied.h5")
    shutil.copy(archive / "T.h5", archive / "T.hdf5")
    tasks = find_tasks([archive, archive / "T.h5"], ["default"], None, rerun=False)
    assert [(task.session.name, task.out) for task in tasks] == [
        ("T.h5", None),
        ("T.hdf5", archive / "T.hdf5.results"),
        ("S.h5", None),
        ("S.h5", None),
    ]


def test_a_killed_worker_costs_only_its_own_session(archive):
    tasks = find_tasks([archive], ["default"], None, rerun=False)
    others = set(multiprocessing.active_children())
    running = run_in_pool(tasks, jobs=1)
    outcomes = [next(running)]
    (worker,) = set(multiprocessing.active_children()) - others
    worker.kill()
    outcomes += running
    assert [(index, isinstance(outcome, Failure)) for index, outcome in outcomes] == [
        (0, False),
        (1, True),
        (2, False),
    ]
    assert "worker was killed" in outcomes[1][1].error
    assert set(multiprocessing.active_children()) == others


def test_a_worker_that_dies_as_it_starts_is_not_waited_for(archive, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(archive))  # No Python can start from there.
    tasks = find_tasks([archive / "T.h5"], ["default"], None, rerun=False)
    ((_, outcome),) = run_in_pool(tasks, jobs=1)
    assert "worker was killed (exit code" in outcome.error


def test_a_fault_in_the_code_is_that_sessions_error_not_a_traceback(cli, archive, monkeypatch):
    monkeypatch.setattr(task_module, "current_analysis", lambda *_: 1 / 0)
    done = cli("analyze", archive / "T.h5", "--json")
    assert (done.code, "ZeroDivisionError" in done.lines[0]["error"]) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ([], 2, "at least one"),
        (["empty"], 1, "no session"),
        (["archive", "--jobs", "0"], 2, "--jobs"),
        (["archive", "--recipe", "defualt"], 1, "did you mean 'default'"),
        (["archive", "--scheduler", "nonsense://here"], 1, "No Dask scheduler"),
    ],
)
def test_a_mistake_is_explained_before_any_work(cli, archive, arguments, code, cause):
    Path("empty").mkdir()
    done = cli("analyze", *arguments)
    assert (done.code, done.out, cause in done.err) == (code, "", True)
