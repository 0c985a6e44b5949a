"""How `make docs` builds the manual as a site. The site needs no network, and no server."""

import re
import tomllib
from pathlib import Path

project = "gripline"
release = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]["version"]

extensions = ["myst_parser"]
myst_heading_anchors = 3
smartquotes = False  # It would turn --flag into a dash.

html_theme = "furo"
html_title = f"gripline {release}"
html_show_copyright = False
html_copy_source = False
html_use_index = False


def add_menu(app, name, source):
    """The menu is the lists of index.md. A page that is in none of them fails the build."""
    if name != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        lists = "\n".join(re.findall(r"^(?:-|\d\.) .*(?:\n  .*)*", section, re.MULTILINE))
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", lists))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app):
    app.connect("source-read", add_menu)
