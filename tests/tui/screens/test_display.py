"""The subject's screen."""

import string
from pathlib import Path

from acquisition.ipc import Request
from tests.support.rehearsal import Rehearsal
from tests.support.screens import display, driven, terminal
from tui.screens.display.banner import Banner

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
ENDURANCE = """
[[steps]]
id = "break"
kind = "rest"
title = "Break"
do = "Shake the hand out."
duration_s = 2

[[steps]]
id = "endurance"
kind = "trials"
task = "hold_to_failure"
title = "Endurance"
duration_s = 100
conditions = { thumb = "free" }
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


@driven
async def test_it_explains_a_rest_and_keeps_the_limit_of_a_hold_to_failure_secret(
    tmp_path, monkeypatch
):
    banners, show = [], Banner.show
    monkeypatch.setattr(Banner, "show", lambda *said: banners.append(said[1:]) or show(*said))
    (path := tmp_path / "hold.toml").write_text(HIDDEN + ENDURANCE, encoding="utf-8")
    session = Rehearsal(path)
    session.go_to("break")
    async with display(session) as screen:
        await screen.sees("Break. Shake the hand out.")
        assert banners[-1] == ("REST", "2")
        session.go_to("endurance", "trial")
        await screen._until(lambda: banners[-1][0] == "GO", 60)
        await screen.sees("Thumb: free.")
    assert banners[-1] == ("GO", "")


def test_with_no_recording_it_says_so(cli):
    result = cli("display")
    assert result.code == 1
    assert "No recording is running" in result.err
