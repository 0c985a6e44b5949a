"""Following a tutorial from its Markdown, in the working folder.

A `python` block is saved under the name that the text before it gives. Each line of an `sh` block
is run. A `text` block holds lines that the commands just before it must have printed.
"""

import contextlib
import io
import os
import re
import runpy
import select
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pytest

from gripline._cli import run

TUTORIALS = Path(__file__).parents[2] / "docs" / "tutorials"
_NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?"
_ON_SCREEN = {"monitor": "50 Hz hum"}
"""The commands that need a terminal, and what must appear there before `q` ends them."""


def follow(name):
    """Returns all that was printed."""
    page, printed = (TUTORIALS / name).read_text("utf-8"), []
    for before, language, block in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", page):
        if language == "python":
            Path(re.findall(r"as\s`(\w+\.py)`", before)[-1]).write_text(block, "utf-8")
        elif language == "sh":
            printed.append("".join(_run(*shlex.split(line)) for line in block.splitlines()))
        else:
            for line in block.splitlines():
                found = any(_alike(line, own) for own in printed[-1].splitlines())
                assert found, f"{name} shows\n{line}\nbut this was printed:\n{printed[-1]}"
    return "".join(printed)


def _run(program, *arguments):
    if arguments[0] in _ON_SCREEN:
        return _in_a_terminal(arguments, _ON_SCREEN[arguments[0]])
    if arguments[0] == "live":  # A replay in real time would only make the tests wait.
        arguments = (*arguments, "--speed", "0")
    with contextlib.redirect_stdout(io.StringIO()) as out:
        if program == "python":
            runpy.run_path(*arguments, run_name="__main__")
        else:
            assert (program, run(arguments)) == ("gripline", 0), arguments
    return out.getvalue()


def _in_a_terminal(arguments, expected):
    ours, theirs = pytest.importorskip("pty", reason="it needs a pseudo-terminal").openpty()
    command, screen = [sys.executable, "-P", "-m", "gripline", *arguments], b""
    size = {"COLUMNS": "80", "LINES": "24", "TERM": "xterm"}
    child = subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env=os.environ | size
    )
    try:
        deadline, pressed = time.monotonic() + 90, 0.0
        while child.poll() is None:
            assert time.monotonic() < deadline, screen[-2000:]
            if select.select([ours], [], [], 0.2)[0]:
                screen += os.read(ours, 1 << 16)
            if expected.encode() in screen and time.monotonic() > pressed + 0.3:
                os.write(ours, b"q")
                pressed = time.monotonic()
    finally:
        child.kill()
        os.close(ours)
        os.close(theirs)
    assert child.wait() == 0 and expected.encode() in screen, screen[-2000:]
    return ""


def _alike(shown, printed):
    """The same words, and numbers within 3 %, so that a better estimator breaks no tutorial."""
    lines = shown, printed.replace(os.sep, "/")
    words = [re.sub(_NUMBER, "#", line).split() for line in lines]
    numbers = [[float(number) for number in re.findall(_NUMBER, line)] for line in lines]
    return words[0] == words[1] and numbers[0] == pytest.approx(numbers[1], rel=0.03)
