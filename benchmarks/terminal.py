"""The TUI on a pseudo-terminal: first paint, live frames, keys and a large archive. Linux only.

python benchmarks/terminal.py [paint] [live] [display] [analysis] [archive]
"""

import fcntl
import os
import pty
import re
import select
import shutil
import struct
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from statistics import median

GRIPLINE = (sys.executable, "-P", "-m", "gripline")
BARE = """
from textual.app import App
from textual.widgets import Static
class Bare(App):
    def compose(self):
        yield Static("Archive")
Bare().run()
"""
TRACKING = """
[[steps]]
id = "mvc"
kind = "trials"
trial = "mvc"
title = "Maximum"
do = "Squeeze."
duration_s = 2
countdown_s = 1
rest_s = 0

[[steps]]
id = "track"
kind = "trials"
task = "track"
title = "Tracking"
do = "Follow the target."
level_pct = 60
duration_s = 60
countdown_s = 1
"""
CURSOR_HOME = b"\x1b[1;1H"  # Textual ends each frame with it.
BRAILLE = re.compile(b"\xe2[\xa0-\xa3]")


class Terminal:
    def __init__(self, process, descriptor):
        self.process, self.descriptor = process, descriptor

    def chunks(self, seconds):
        """What is written for this long, with when."""
        end = time.monotonic() + seconds
        while select.select([self.descriptor], [], [], max(end - time.monotonic(), 0))[0]:
            yield time.monotonic(), os.read(self.descriptor, 1 << 16)
            if time.monotonic() > end:
                return

    def until(self, text, keys=b""):
        """Seconds from the keys to the text."""
        start, seen = time.monotonic(), b""
        os.write(self.descriptor, keys)
        for at, chunk in self.chunks(120):
            if text.encode() in (seen := seen[-100:] + chunk):
                return at - start
        raise TimeoutError(text)

    def idle(self, seconds):
        return list(self.chunks(seconds))

    def cpu_s(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def terminal(*command, size=(80, 24)):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", *size[::-1], 0, 0))
    environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(
        command, env=environment | {"TERM": "xterm-256color"}, **streams
    ) as child:
        try:
            yield Terminal(child, ours)
        finally:
            child.kill()
            os.close(ours)
            os.close(theirs)


def gripline(*arguments):
    subprocess.run([*GRIPLINE, *map(str, arguments)], check=True, capture_output=True)


def paint(folder):
    times = {"bare": [], "ours": []}
    for _ in range(9):
        for name, command in (
            ("bare", (sys.executable, "-c", BARE)),
            ("ours", (*GRIPLINE, folder)),
        ):
            with terminal(*command) as screen:
                times[name].append(screen.until("Archive"))
    bare, ours = median(times["bare"]), median(times["ours"])
    print(f"First paint: {ours:.2f} s, {ours / bare:.2f}× a bare Textual app's {bare:.2f} s")


def live(folder, seconds=20):
    for size in ((80, 24), (160, 50)):
        out = folder / f"live-{size[0]}.h5"
        gripline("record", "--source", "simulator", "--rig", "grid9", "--detach", "--out", out)
        try:
            with terminal(*GRIPLINE, "attach", size=size) as screen:
                screen.until("REC")
                screen.idle(3)
                before = screen.cpu_s()
                chunks = screen.idle(seconds)
                cpu = (screen.cpu_s() - before) / seconds
                keys = []
                for _ in range(10):
                    keys.append(screen.until("stored with the time", b"n"))
                    screen.idle(0.3)
                    os.write(screen.descriptor, b"\x1b")
                    screen.idle(0.4)
        finally:
            gripline("stop")
        drawn = [at for at, chunk in chunks if BRAILLE.search(chunk)]
        written = sum(len(chunk) for _, chunk in chunks)
        frames = sum(later - at > 0.025 for at, later in pairwise(drawn))
        print(
            f"10 live channels at {size[0]}×{size[1]}: {frames / seconds:.1f} frames/s, "
            f"{100 * cpu:.0f} % of a core, {written / seconds / 1e3:.0f} kB/s; "
            f"a key opens a dialog in {1e3 * median(keys):.0f} ms (worst {1e3 * max(keys):.0f})"
        )


def display(folder, seconds=10):
    """A frame counts only if the target moved in it. The first step gives the MVC."""
    (protocol := folder / "display.toml").write_text(TRACKING)
    for size in ((80, 24), (160, 50)):
        out = folder / f"display-{size[0]}.h5"
        gripline(
            "record", "--source", "simulator", "--protocol", protocol, "--detach", "--out", out
        )
        try:
            with terminal(*GRIPLINE, "display", size=size) as screen:
                screen.until("Follow")
                screen.idle(2)
                before = screen.cpu_s()
                chunks = screen.idle(seconds)
                cpu = (screen.cpu_s() - before) / seconds
        finally:
            gripline("stop")
        updates = b"".join(chunk for _, chunk in chunks).split(CURSOR_HOME)
        frames = sum(bool(BRAILLE.search(update)) for update in updates)
        written = sum(len(chunk) for _, chunk in chunks)
        print(
            f"The display at {size[0]}×{size[1]}: {frames / seconds:.1f} frames/s, "
            f"{100 * cpu:.0f} % of a core, {written / seconds / 1e3:.0f} kB/s"
        )


def analysis(folder):
    (folder := folder / "analysis").mkdir()
    asked = ("--rig", "grid64", "--duration", 120, "--speed", 0, "--out", folder / "s.h5")
    gripline("record", "--source", "simulator", *asked)
    with terminal(*GRIPLINE, folder) as screen:
        screen.until("s.h5")
        keys = []
        for _ in range(5):
            screen.idle(0.5)
            screen.until("which recipe", b"a")
            screen.idle(0.3)
            screen.until("Reading the session", b"\r")
            screen.idle(1)
            keys.append(screen.until("Search", b"q"))
    print(f"A key cancels an analysis in {1e3 * median(keys):.0f} ms (worst {1e3 * max(keys):.0f})")


def archive(folder, count=1000):
    (folder := folder / "archive").mkdir()
    gripline(
        "record",
        "--source",
        "simulator",
        "--protocol",
        "demo",
        "--speed",
        0,
        "--out",
        folder / "0.h5",
    )
    for number in range(1, count):
        os.link(folder / "0.h5", folder / f"{number}.h5")
    for visit in ("first", "next"):
        with terminal(*GRIPLINE, folder) as screen:
            start, chunks = time.monotonic(), screen.idle(15 if visit == "first" else 5)
        rows, whole = (
            next(at - start for at, chunk in chunks if text.encode() in chunk)
            for text in ("simulated", f"{count:,} sessions")
        )
        print(
            f"{count:,} sessions, {visit} visit: rows after {rows:.2f} s, all after {whole:.2f} s"
        )
    shutil.rmtree(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as scratch:
        os.environ["GRIPLINE_HOME"] = home
        for part in (paint, live, display, analysis, archive):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(scratch))
