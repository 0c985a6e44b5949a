"""Make the pictures in docs/images from the real application: `python docs/screenshots.py`."""

import asyncio
import os
import sys
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len

sys.path.insert(0, str(Path(__file__).parents[1]))

from gripline._cli import run
from tests.support.rehearsal import Rehearsal
from tests.support.screens import display, terminal

IMAGES = Path(__file__).parent / "images"
WIDTH, HEIGHT, MARGIN = 12, 24, 12
FONTS = {
    bold: ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), 20)
    for bold, name in ((False, "DejaVuSansMono.ttf"), (True, "DejaVuSansMono-Bold.ttf"))
}
DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


def draw_cell(draw, x, y, character, colour, bold):
    """Terminals draw braille and blocks themselves, and so does this."""
    code = ord(character)
    if 0x2800 <= code <= 0x28FF:
        for bit, (column, row) in enumerate(DOTS):
            if code >> bit & 1:
                left, top = x + 1 + 6 * column, y + 1 + 6 * row
                draw.rectangle((left, top, left + 3, top + 3), fill=colour)
    elif code == 0x2580:
        draw.rectangle((x, y, x + WIDTH, y + HEIGHT // 2), fill=colour)
    elif 0x2581 <= code <= 0x2587:
        draw.rectangle((x, y + HEIGHT * (0x2588 - code) // 8, x + WIDTH, y + HEIGHT), fill=colour)
    elif 0x2588 <= code <= 0x258F:
        draw.rectangle((x, y, x + WIDTH * (0x2590 - code) // 8, y + HEIGHT), fill=colour)
    else:
        draw.text((x, y), character, font=FONTS[bold], fill=colour)


async def picture(screen, name):
    await screen.settled()
    columns, rows = screen.app.size
    image = Image.new("RGB", (columns * WIDTH + 2 * MARGIN, rows * HEIGHT + 2 * MARGIN), "#121212")
    draw = ImageDraw.Draw(image)
    for row, strip in enumerate(screen.strips):
        x, y = MARGIN, MARGIN + row * HEIGHT
        for text, style, _ in strip:
            ink = tuple(style.color.get_truecolor()) if style and style.color else "#e4e4e4"
            if style and style.bgcolor:
                box = x, y, x + cell_len(text) * WIDTH, y + HEIGHT
                draw.rectangle(box, fill=tuple(style.bgcolor.get_truecolor(foreground=False)))
            for character in text:
                draw_cell(draw, x, y, character, ink, bool(style and style.bold))
                x += WIDTH * cell_len(character)
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(IMAGES / f"{name}.png", optimize=True)


async def guided(folder):
    session = Rehearsal("grip3", seed=3)
    async with terminal(folder, session) as screen:
        for name, step, phase, seconds in (
            ("stimulator", "stimulator", "mark", 0),
            ("calibration", "calibration", "curve", 0),
            ("tracking", "tracking", "trial", 6.4),
        ):
            session.go_to(step, phase)
            await screen.settled()
            for _ in range(round(2 * seconds)):
                session.play(0.5)
                await screen.pilot.pause(0.1)
            await picture(screen, name)
        async with display(session) as subjects_screen:
            await picture(subjects_screen, "display")
        session.go_to(phase="review")
        await picture(screen, "verdict")
    session = Rehearsal(recorded=False, faults=("hum:emg1", "noise:emg2"))
    session.play(12)
    async with terminal(folder, session) as screen:
        await screen.sees("MONITOR")
        await screen.press("v", "v")
        await picture(screen, "spectrum")


async def stored(folder):
    for number, (protocol, rig) in enumerate(
        (("demo", "line3"), ("demo", "grid9"), ("grip3", "line3")), 1
    ):
        asked = f"--protocol {protocol} --rig {rig} --seed {number} --subject S0{number} --speed 0"
        run(["record", "--source", "simulator", "--out", f"{folder}/s0{number}.h5", *asked.split()])
    async with terminal(folder) as screen:
        await screen.sees("3 sessions")
        await screen.press("enter")
        await screen.sees("Free grips")
        await picture(screen, "session")
        await screen.press("a", "enter")
        await screen.sees("held-out fit")
        await picture(screen, "results")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        # As the home folder, so that the pictures show `~/study`.
        os.environ.update(HOME=scratch, USERPROFILE=scratch, GRIPLINE_HOME=scratch)
        os.environ.pop("NO_COLOR", None)
        asyncio.run(guided(Path(scratch, "study")))
        asyncio.run(stored(Path(scratch, "study")))
