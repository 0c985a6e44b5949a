"""`gripline measure`, from sessions to the table and the pages."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import gripline
from protocols.log import StepRecord
from store.metadata import SourceRecord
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


def summed_up(cli, *flags):
    """What the command said, each session's row, and the mean of each measure."""
    done = cli("measure", "study", "--jobs", 1, *flags)
    folder = Path("study/study.results/measures")
    means = [row for row in read(folder / "study-statistics.csv") if row["statistic"] == "mean"]
    return done, read(folder / "study-summary.csv"), means


def test_a_soft_grip_named_as_the_mvc_is_warned_of(cli):
    for name, rms, force in (("a", 2, 200), ("b", 2, 50), ("c", 0.5, 200)):
        store(Path(f"study/{name}.h5"), [(*grip(1, rms, force), {"kind": "mvc"}), grip(2)])
    done, sessions, _ = summed_up(cli, "--out", "m.csv")
    assert [row["flags"] for row in sessions] == [
        "",
        "force far over the MVC",
        "EMG far over the MVC",
    ]
    assert ("a.h5" in done.err, "200 % in force" in done.err) == (False, True)
    assert [n for n, row in enumerate(read("m.csv")) if "over its MVC" in row["flags"]] == [3, 5]


def test_codes_that_differ_in_case_are_one_subject_in_every_table(cli):
    for seed, code in enumerate(("S02", "s02 ", "S03")):
        store(Path(f"study/{seed}.h5"), [grip(seed)], subject=code)
    _, sessions, means = summed_up(cli, "--out", "m.csv")
    assert {row["subjects"] for row in means} == {"2"}
    for table in (sessions, read("m.csv")):
        assert [row["subject"] for row in table] == ["S02", "S02", "S03"]


def test_known_units_are_converted_and_a_session_that_cannot_be_matched_is_flagged(cli):
    planted = [("mV", 1, "N", 100), ("mV", 1, "N", 100), ("uV", 4000, "kgf", 400 / 9.80665)]
    planted += [("counts", 50, "N", 100), ("V", 1, "Nm", 9)]
    for seed, (emg_unit, rms, force_unit, force) in enumerate(planted):
        emg, share = grip(seed, 1, 100)
        trials = [(rms * emg, force * share / 100)]
        store(Path(f"study/{seed}.h5"), trials, force_unit, emg_unit=emg_unit)
    done, sessions, means = summed_up(cli)
    found = {(row["measure"], row["unit"]): (row["subjects"], float(row["value"])) for row in means}
    assert found["emg_rms", "mV"] == ("3", pytest.approx(2, rel=0.04))
    assert found["force_mean", "N"] == ("4", pytest.approx(175, rel=0.01))
    assert found["rfd_peak", "N/s"][0] == "4"
    assert [row["flags"].count("not pooled") for row in sessions] == [0, 0, 0, 1, 2]
    assert "EMG in counts is not pooled with mV" in done.err


@pytest.mark.parametrize("kind", ["import", "nidaq"])
def test_a_layout_that_was_only_assumed_is_said_to_be(cli, kind):
    emg = np.column_stack([grip(0)[0], grip(1)[0]])
    store(Path("study/S.h5"), [(emg, grip()[1])], source=SourceRecord(kind=kind))
    done, _, _ = summed_up(cli)
    page = Path("study/study.results/measures/study-summary.html").read_text("utf-8")
    assert ["S.h5 was only assumed" in text for text in (done.err, page)] == [kind == "import"] * 2


def test_a_replay_is_flagged_with_the_session_that_it_played(cli):
    store(Path("study/real.h5"), [grip(0, 1)], subject="s1")
    replay = ("--source", "replay:study/real.h5", "--speed", 0, "--out", "study/again.h5")
    assert cli("record", *replay).code == 0
    contractions = cli("measure", "study", "--jobs", 1, "--json").lines
    rows = read("study/study.results/measures/study-summary.csv")
    assert [row["flags"] for row in rows] == ["replay of real.h5", ""]
    flagged = {(Path(c["session"]).stem, "replay of real.h5" in c["flags"]) for c in contractions}
    assert flagged == {("again", True), ("real", False)}
