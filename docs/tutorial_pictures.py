"""Make the pictures of reports and plots in docs/images: `python docs/tutorial_pictures.py`.

It follows the tutorials, and needs Chromium. `screenshots.py` makes the pictures of the terminal.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops

sys.path.insert(0, str(Path(__file__).parents[1]))

import gripline
from protocols.log import now
from store.metadata import Segment
from store.session.writer import write_session
from tests.support.rehearsal import Rehearsal
from tests.support.tutorials import follow

IMAGES = Path(__file__).resolve().parent / "images"
BROWSER = "chromium --headless --no-sandbox --disable-background-networking --hide-scrollbars"
MARGIN = 20


def keep(name: str) -> None:
    """Store `name`.png of the working folder, without the empty space below it."""
    image = Image.open(f"{name}.png").convert("RGB")
    bottom = min(ImageChops.invert(image).getbbox()[3] + MARGIN, image.height)
    image = image.crop((0, 0, image.width, bottom))
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(IMAGES / f"{name}.png", optimize=True)


def photograph(name: str, page: Path, hidden: str) -> None:
    """`hidden` is a CSS selector for the parts that the picture leaves out."""
    copy = Path("page.html").resolve()
    copy.write_text(page.read_text("utf-8") + f"<style>{hidden}{{display:none}}</style>", "utf-8")
    flags = ["--window-size=1000,1600", "--user-data-dir=profile", f"--screenshot={name}.png"]
    subprocess.run([*BROWSER.split(), *flags, copy.as_uri()], capture_output=True, check=True)
    keep(name)


def attended_demo() -> Path:
    session = Rehearsal("demo", seed=3)
    session.go_to()
    whole = Segment(start=0, stop=len(session.samples), started_at=now())
    metadata = session.metadata.model_copy(update={"segments": (whole,)})
    write_session(Path("demo.h5"), metadata, session.blocks)
    return gripline.analyze("demo.h5").report


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["GRIPLINE_HOME"] = scratch
        after_first_plot = "figure ~ *, nav ~ section ~ section, footer"
        photograph("report", attended_demo(), after_first_plot)
        follow("own-files.md")
        photograph("measures", Path("study/S01.results/default/measures.html"), after_first_plot)
        summary = Path("study/study.results/measures/study-summary.html")
        photograph("study", summary, "nav, section:not(#measure-2), footer")
        follow("own-model.md")
        keep("stream")
