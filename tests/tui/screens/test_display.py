"""The subject's screen."""

import string
from pathlib import Path

from acquisition.ipc import Request
from tests.support.rehearsal import Rehearsal
from tests.support.screens import display, driven, terminal

HIDDEN = """
[[steps]]
id = "blind"
kind = "trials"
title = "From memory"
do = "Squeeze."
trial = "mvc"
duration_s = 3
feedback = "none"
"""


@driven
async def test_no_key_steers_and_it_gives_no_name():
    session, requests = Rehearsal(Path(__file__).parents[1] / "tour.toml"), []
    ask = session.ask
    session.ask = lambda request: requests.append(request) or ask(request)
    async with display(session) as screen:
        await screen.sees("Please wait")
        await screen.pilot.press(*string.ascii_lowercase, "enter", "escape", "f10", "ctrl+p")
        assert "Please wait" in screen.text
    assert {request.model_dump_json() for request in requests} == {
        Request(smooth=True).model_dump_json()
    }


@driven
async def test_a_step_hides_the_force_on_both_screens(tmp_path):
    (path := tmp_path / "blind.toml").write_text(HIDDEN, encoding="utf-8")
    session = Rehearsal(path)
    session.go_to(phase="trial")
    session.play(1.5)
    assert session.view().levels.force > 1
    async with display(session) as screen:
        await screen.sees("From memory")
        assert screen.text.partition("Squeeze.")[2].split() == ["SIMULATED"]
    async with terminal(tmp_path, session) as screen:
        await screen.sees("SQUEEZE HARD", "force\n hidden")
        assert "█" not in screen.text


def test_with_no_recording_it_says_so(cli):
    result = cli("display")
    assert result.code == 1
    assert "No recording is running" in result.err
