"""The manual stays true to the code. `make docs` checks its links."""

import re
import runpy
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_reference_is_what_the_code_gives():
    pages = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["pages"]()
    assert {path.name for path in pages} == {"commands.md", "api.md"}
    for path, text in pages.items():
        assert path.read_text("utf-8") == text, "Run `make reference`."


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_links_from_outside_the_site_reach_their_files():
    text = "".join((ROOT / name).read_text("utf-8") for name in ("README.md", "CONTRIBUTING.md"))
    links = re.findall(r"\]\(([\w./-]+)[#)]", text)
    assert links and [link for link in links if not (ROOT / link).exists()] == []
