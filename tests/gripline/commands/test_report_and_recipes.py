import shutil
from pathlib import Path

import pytest

from gripline import analyze
from processing.report.stored import StoredReport
from processing.reuse import current_analysis
from store.session import amend
from tests.support.planted import grip_session


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    return analyze(grip_session(tmp_path_factory.mktemp("report") / "s.h5", [1]), "dissertation")


def test_the_report_is_written_again_from_the_results_alone(cli, analysis, tmp_path):
    results = tmp_path / "results.h5"
    results.write_bytes(analysis.results.read_bytes())
    assert cli("report", tmp_path, "--json").lines[0]["report"] == str(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_bytes() == analysis.report.read_bytes()


def test_the_text_version_has_the_verdict_first_then_the_tables(cli, analysis):
    text = cli("report", analysis.session, "--recipe", "dissertation", "--text").out
    assert text.index(f"held-out fit of {analysis.force.fit:.1f} %") < text.index("OE [2 2 1]")
    assert "<svg" not in text


def test_a_session_that_was_not_analysed_says_what_to_do(cli, analysis):
    outcome = cli("report", analysis.session, "--recipe", "mask-search")
    assert (outcome.code, "Run `gripline analyze` first" in outcome.err) == (1, True)


def test_a_report_of_a_changed_session_is_warned_of(cli, analysis, tmp_path):
    folder = tmp_path / "s.results" / "dissertation"
    folder.mkdir(parents=True)
    (folder / "results.h5").write_bytes(analysis.results.read_bytes())
    other = grip_session(tmp_path / "s.h5", [1], trials=3)
    assert "has changed" in cli("report", other, "--recipe", "dissertation", "--text").err


def test_a_report_never_overwrites_a_recording(cli, analysis):
    before = analysis.session.read_bytes()
    assert "never overwritten" in cli("report", analysis.results, "--out", analysis.session).err
    assert analysis.session.read_bytes() == before


def test_recipes_are_listed_and_a_printed_one_is_a_valid_file(cli, tmp_path):
    names = {line["name"] for line in cli("recipes", "--json").lines}
    assert names >= {"default", "dissertation", "nonlinear-fusion", "filter-sweep", "mask-search"}
    (tmp_path / "mine.toml").write_text(cli("recipes", "mask-search").out, encoding="utf-8")
    (settings,) = cli("recipes", tmp_path / "mine.toml", "--json").lines
    assert (settings["name"], settings["search"]["first_population"]) == ("mine", 96)
    assert "is a valid recipe" in cli("recipes", tmp_path / "mine.toml", "--check").out
    assert "did you mean 'dissertation'" in cli("recipes", "disertation").err


@pytest.fixture
def copied(analysis, tmp_path):
    """The session with its results, moved to another folder and given another name."""
    shutil.copytree(analysis.results.parent, tmp_path / "t.results" / "dissertation")
    return Path(shutil.copy(analysis.session, tmp_path / "t.h5"))


def test_an_amendment_marks_the_report_beside_it_once_and_no_other_file(cli, analysis, copied):
    report = copied.with_suffix(".results") / "dissertation" / "report.html"
    mine = report.parent.with_name("mine") / "report.html"
    mine.parent.mkdir()
    mine.write_text("<title>mine</title><body>")
    assert "marked as outdated" in cli("amend", copied, "--note", "left arm").err
    cli("amend", copied, "--note", "no, the right")
    page, before = (path.read_text(encoding="utf-8") for path in (report, analysis.report))
    assert page.count("OUTDATED: the session has changed") == 1
    assert page.endswith(before.partition("<body>")[2])
    assert mine.read_text() == "<title>mine</title><body>"


@pytest.mark.parametrize(
    "path", ["t.h5", "t.results", "t.results/dissertation", "t.results/dissertation/results.h5"]
)
def test_an_outdated_report_says_so_by_any_path(cli, copied, path):
    asked = ("report", copied.parent / path, "--recipe", "dissertation", "--text")
    assert "OUTDATED" not in cli(*asked).out
    amend.amend(copied, amend.add_note("left arm"))
    assert cli(*asked).out.startswith("OUTDATED")


def test_results_far_from_their_session_are_written_as_outdated(cli, tmp_path):
    session = grip_session(tmp_path / "s.h5", [1])
    results = analyze(session, "dissertation", out=tmp_path / "elsewhere").results
    amend.amend(session, amend.exclude_trial(1, "coughed"))
    (line,) = cli("report", results, "--json", "--out", tmp_path / "new.html").lines
    assert line["outdated"] is True
    assert "OUTDATED: the session" in (tmp_path / "new.html").read_text(encoding="utf-8")
    session.unlink()
    assert StoredReport.find(results, "").outdated is None


def test_results_are_reused_only_by_the_code_that_made_them(analysis, monkeypatch):
    assert current_analysis(analysis.session, "dissertation").cached
    monkeypatch.setattr("processing.reuse.code_checksum", lambda: "another")
    assert current_analysis(analysis.session, "dissertation") is None
