"""The study summary, from planted fits and from the 13 public subjects."""

import csv
import os
import re
import shutil
import statistics
import subprocess
import sysconfig
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import numpy as np
import pytest

from processing.batch.study import StudySummary
from processing.batch.study_files import write_summary
from processing.batch.task import Failure
from processing.core.scores import Scores
from protocols.log import now
from store.metadata import Amendment, Gap, SourceRecord
from tests.support.sessions import make_session

DOCS = Path(__file__).parents[3] / "docs/how-to/analyze-a-study.md"


def add(summary, path, fits, samples=None, **fields):
    """A session whose analysis by each recipe gave that fit."""
    samples = (
        np.random.default_rng(list(path.name.encode())).normal(size=100)
        if samples is None
        else samples
    )
    make_session(path, [(samples, samples)] * 2, **fields)
    for recipe, fit in zip(summary.recipes, fits, strict=True):
        brief = SimpleNamespace(
            scores=Scores(fit, 0.9, 0.8, 3.0),
            force_unit="N",
            trials=(1, 2),
            verdicts=(),
            warnings=(),
            mark=None,
            measures=None,
        )
        report = path.with_suffix(".results") / recipe / "report.html"
        done = SimpleNamespace(
            session=path, recipe=recipe, summary=brief, motor_point=None, report=report
        )
        summary.add(Failure(path, recipe, "No force.") if fit is None else done)


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_each_subject_counts_once_and_simulated_ones_apart(tmp_path):
    summary = StudySummary(["a", "b"])
    planted = [("x", 60, 61), ("x", 70, 73), ("x", 80, 85), ("y", 50, 49), ("z", 90, None)]
    for number, (subject, *fits) in enumerate(planted):
        add(summary, tmp_path / f"{number}.h5", fits, subject=subject)
    add(
        summary,
        tmp_path / "sim.h5",
        [99, 99],
        source=SourceRecord(kind="simulator", simulated=True),
    )
    a, b, simulated, _ = summary.distributions()
    assert (a.subjects, a.sessions, a.quantiles, a.gain) == (3, 5, (50, 60, 70, 80, 90), None)
    assert (b.subjects, b.gain, b.better, b.paired) == (2, (3 - 1) / 2, 1, 2)
    assert (simulated.simulated, simulated.subjects) == (True, 1)


def test_a_copy_does_not_count_in_the_spread_of_fits(tmp_path):
    summary = StudySummary(["a"])
    add(summary, tmp_path / "other.h5", [60])
    for name in ("one", "copy"):
        add(summary, tmp_path / f"{name}.h5", [80], np.ones(100))
    (spread,) = summary.distributions()
    assert (spread.subjects, spread.sessions, spread.quantiles[2]) == (2, 2, 70)


def test_of_two_copies_the_amended_one_counts_and_the_other_is_warned_of(tmp_path):
    summary = StudySummary(["a"])
    add(summary, tmp_path / "backup.h5", [60], np.ones(100))
    corrected = [Amendment(time=now(), kind="note", text="Checked.")]
    add(summary, tmp_path / "own.h5", [80], np.ones(100), amendments=corrected)
    assert summary.distributions()[0].quantiles[2] == 80
    assert "backup.h5 (same samples as own.h5)" in summary.warnings()[0]


def test_replays_of_an_absent_session_count_once_and_never_as_a_visit(tmp_path):
    summary = StudySummary(["a"])
    for name, played, subject in [("a", "x", "s1"), ("b", "y", "s2"), ("c", "y", "s3")]:
        source = SourceRecord(kind="replay", details={"session_id": played})
        add(summary, tmp_path / f"{name}.h5", [70], source=source, subject=subject)
    add(summary, tmp_path / "real.h5", [70], subject="S1")
    flags = [row.flags for row in summary.rows()]
    assert flags == [["replay, and no visit"], ["replay"], ["same samples as b.h5"], []]
    assert summary.distributions()[0].sessions == 2


def test_what_stands_out_is_flagged(tmp_path):
    summary = StudySummary(["a"])
    for number, fit in enumerate([80, 81, 82, 83, 40, None]):
        add(summary, tmp_path / f"{number}.h5", [fit])
    add(summary, tmp_path / "one.h5", [81], np.ones(100))
    gaps = [Gap(start=10, stop=20), Gap(start=15, stop=30, channels=("force",))]
    add(summary, tmp_path / "copy.h5", [81], np.ones(100), gaps=gaps)
    assert {row.session.stem: row.flags for row in summary.rows() if row.flags} == {
        "4": ["outlier (low fit)"],
        "5": ["failed"],
        "copy": ["10.0 % of samples lost", "same samples as one.h5"],
    }


def test_users_text_stays_text_in_both_files(tmp_path):
    summary = StudySummary(["a"])
    add(summary, tmp_path / "a #1.h5", [-12.5], subject="=<script>alert(1)</script>")
    table, page = write_summary(summary, tmp_path / "summary")
    (row,) = read(table)
    assert (row["subject"][:3], row["a_fit"]) == ("'=<", "-12.5")
    assert "<script" not in page.read_text("utf-8")
    assert 'href="../a%20%231.results/a/report.html"' in page.read_text("utf-8")


@pytest.mark.skipif(not shutil.which("sh"), reason="the documented loop needs a POSIX shell")
@pytest.mark.timeout(400)
def test_the_documented_commands_take_13_subjects_from_csv_to_a_summary(shared_data, tmp_path):
    commands = re.search(r"```sh\n(.*?)```", DOCS.read_text("utf-8"), re.DOTALL)[1]
    (tmp_path / "grip").symlink_to(shared_data / "grip")
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    subprocess.run(
        ["sh", "-ec", commands], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True
    )
    folder = tmp_path / "study" / "study.results"
    rows, page = (
        read(folder / "study-summary.csv"),
        (folder / "study-summary.html").read_text("utf-8"),
    )
    assert [row["subject"] for row in rows] == [f"s{number:02}" for number in range(1, 14)]
    for recipe in ("default", "dissertation"):
        median = statistics.median(float(row[f"{recipe}_fit"]) for row in rows)
        assert median > 62
        assert f"<b>{median:.1f}</b>" in page
    links = {unquote(link) for link in re.findall(r'<a href="([^"#]+)"', page)}
    assert len(links) == 26
    assert all((folder / link).is_file() for link in links)
