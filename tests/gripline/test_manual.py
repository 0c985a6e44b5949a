"""The manual stays true to the code. `make docs` checks its links."""

import re
import runpy
import tomllib
from pathlib import Path

import pytest

from gripline._cli import build_app
from tests.support.tutorials import TUTORIALS, follow

ROOT = Path(__file__).parents[2]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_each_tutorial_has_a_test_here():
    here = Path(__file__).read_text("utf-8")
    assert [page.name for page in TUTORIALS.iterdir() if f'follow("{page.name}")' not in here] == []


def test_the_first_session_ends_in_a_report_and_an_intact_file(empty_folder):
    printed = follow("first-session.md")
    assert fits_in(printed) == [pytest.approx(90, abs=4)]
    assert "is intact" in printed
    assert len(list(empty_folder.glob("gripline-demo/*.results/default/report.html"))) == 1


def test_own_files_end_in_the_table_and_the_pages_that_are_named(empty_folder):
    follow("own-files.md")
    pages = re.findall(r"Open `(\S+\.html)`", (TUTORIALS / "own-files.md").read_text("utf-8"))
    assert [(empty_folder / page).is_file() for page in pages] == [True, True]
    assert "too short" in (empty_folder / "study.csv").read_text("utf-8")


def test_an_own_model_is_scored_beside_griplines_which_then_runs_live(empty_folder):
    printed = follow("own-model.md")
    assert fits_in(printed) == pytest.approx([86, 86], abs=3)
    assert (empty_folder / "stream.png").is_file()
    assert re.search(r"^0:11 .* V", printed, re.MULTILINE)


def fits_in(printed):
    return [float(fit) for fit in re.findall(r"eld-out fit (?:of )?([\d.]+) %", printed)]


def test_the_reference_is_what_the_code_gives():
    pages = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["pages"]()
    assert {path.name for path in pages} == {"commands.md", "api.md"}
    for path, text in pages.items():
        assert path.read_text("utf-8") == text, "Run `make reference`."


def test_every_command_in_the_manual_has_the_flags_that_are_shown():
    app, shown = build_app("--help"), set()
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for name, rest in re.findall(r"gripline ([a-z]+) ([^`#\n]*)", page.read_text("utf-8")):
            shown |= {(name, flag) for flag in re.findall(r"--[\w-]+", rest)}
    known = {
        (name, flag)
        for name in {name for name, _ in shown} & set(app)
        for argument in app[name].assemble_argument_collection()
        for flag in argument.names
    }
    assert shown and shown - known == set()


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_links_from_outside_the_site_reach_their_files():
    text = "".join((ROOT / name).read_text("utf-8") for name in ("README.md", "CONTRIBUTING.md"))
    links = re.findall(r"\]\(([\w./-]+)[#)]", text)
    assert links and [link for link in links if not (ROOT / link).exists()] == []
