import pytest

from gripline import analyze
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
