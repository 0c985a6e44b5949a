"""`gripline measure`, from sessions to the table and the pages."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import gripline
from protocols.log import StepRecord
from tests.support.contractions import grip, store


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_study_gives_one_table_and_recovers_a_planted_effect(cli):
    random = np.random.default_rng(0)
    for number in range(8):
        subject, level = f"s{number // 2}", 1 + number // 2
        trials = [
            (*grip(seed, level + extra + random.normal(0, 0.05)), {"conditions": {"ball": ball}})
            for seed, ball, extra in ((2 * number, "soft", 0), (2 * number + 1, "<b>stiff", 0.5))
        ]
        form = StepRecord(id="f", title="", kind="form", start=0, stop=0, answers={"group": "=A"})
        form = form.model_copy(update={"screening": {"A pacemaker?": True}})
        path = Path(f"study/{number}.h5")
        store(path, trials, subject=subject, visit=number % 2 + 1, steps=[form])
    Path("study/bad.h5").touch()
    done = cli("measure", "study", "--out", "m.csv", "--jobs", 1)
    assert (done.code, "bad.h5" in done.err) == (1, True)
    rows = read("m.csv")
    assert [(row["ball"], row["visit"], row["group"]) for row in rows[1:3]] == [
        ("<b>stiff", "1", "'=A"),
        ("soft", "2", "'=A"),
    ]
    folder = Path("study/study.results/measures")
    found = [row for row in read(folder / "study-statistics.csv") if row["measure"] == "emg_rms"]
    effect = next(row for row in found if row["statistic"] == "difference")
    assert (effect["less"], effect["subjects"]) == ("ball soft", "4")
    assert 0 < float(effect["low"]) < 0.5 < float(effect["high"])
    assert min(float(row["value"]) for row in found if row["statistic"] == "icc") > 0.95
    page = (folder / "study-summary.html").read_text("utf-8")
    assert ("&lt;b&gt;stiff" in page, "<b>stiff" in page, "pacemaker" in page) == (
        True,
        False,
        False,
    )


def test_measures_are_reused_until_the_session_or_the_settings_change(cli):
    path, recipe = store(Path("S.h5"), [grip(0), grip(1, rms=2)]), Path("mine.toml")
    recipe.write_text("[measures]\nplateau_pct = 80")

    def reused(*flags):
        return "reused" in cli("measure", path, "--recipe", recipe, "--out", "m.csv", *flags).out

    assert [reused(), reused(), reused("--rerun"), reused("--report")] == [
        False,
        True,
        False,
        False,
    ]
    assert cli("measure", path, "--recipe", recipe, "--json").lines == gripline.measure(
        path, recipe
    )
    assert cli("amend", path, "--mvc", 2, "--condition", "kind=x:1").code == 0
    assert "OUTDATED" in Path("S.results/mine/measures.html").read_text("utf-8")
    assert not reused()
    first, second = read("m.csv")
    assert (first["condition_kind"], second["kind"]) == ("x", "mvc")
    assert float(first["emg_pct_mvc"]) == pytest.approx(47, abs=4)
    recipe.write_text("[measures]\nplateau_pct = 70")
    assert not reused()


def test_without_force_analyze_points_to_measure_which_writes_a_report(cli):
    path = store(Path("S.h5"), [(grip()[0], None)])
    assert "`gripline measure`" in cli("analyze", path).err
    assert cli("measure", path).code == 0
    page = Path("S.results/default/measures.html").read_text("utf-8")
    assert ("1 contraction was found" in page, page.count("<svg")) == (True, 2)


def test_an_analysis_holds_the_measures_and_their_settings():
    analysis = gripline.analyze(store(Path("S.h5"), [grip(0), grip(1)]), jobs=1)
    assert json.loads(analysis.summary.measures.settings)["band_pass"]["low_hz"] == 20
    assert "2 contractions were found" in analysis.report.read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ([], 2, "at least one"),
        (["S.h5", "--out", "data.csv"], 1, "exists"),
        (["S.h5", "--out", "m.xlsx"], 2, "m.csv"),
        (["S.h5", "--recipe", "data.toml"], 1, "did you mean 'plateau_pct'"),
    ],
)
def test_a_mistake_is_explained_before_any_work(cli, arguments, code, cause):
    Path("data.csv").write_text("time,emg\n")
    Path("data.toml").write_text("[measures]\nplateau = 3")
    done = cli("measure", *arguments)
    assert (done.code, cause in done.err) == (code, True)
    assert Path("data.csv").read_text() == "time,emg\n"
