"""Guided sessions and the monitor, by keyboard alone, with real recorder processes."""

import os

import numpy as np
import pytest

from acquisition.ipc import Command
from acquisition.service.launching import launch
from acquisition.service.planning import plan_job
from store.files import is_live, journal_path
from store.session import open_session
from tests.support.processes import eventually
from tests.support.screens import driven, terminal

NOTE = "[/b] é \\["


def guided(path, source="simulator"):
    return launch(plan_job(path, source=source, protocol="demo", attended=True, speed=0))


@driven
async def test_a_whole_session_stores_the_sources_samples_and_ends_on_its_results(stored, tmp_path):
    path = tmp_path / "new.h5"
    async with terminal(tmp_path, guided(path, f"replay:{stored[0]}").client) as screen:
        await screen.sees("Subject code")
        # Every page is typed ahead in one burst, as over a slow link.
        await screen.press(*"[b]é", "enter", "right", "enter", "enter")
        await screen.press("y", "enter", "space", "enter", "n", "enter")
        await screen.press("a", "enter", "x", "enter")
        await screen.sees("Level must be a number")
        await screen.press(
            "backspace", "5", "enter", "enter", *"bb", "enter", "8", "enter", "enter"
        )
        await screen.press("enter", "enter", "enter", "m", "n", *NOTE, "enter")
        await screen.press("y", "enter", "y", "enter")
        await screen.sees("READY")
        await screen.press("enter")
        await screen.sees("Good trial")
        await screen.press("r")
        await screen.sees("READY")
        await screen.press("enter")
        for number in (1, 2, 3):
            await screen.sees(f"Free grips {number} of 3", "Good trial")
            await screen.press("enter")
        await screen.sees("Seal the session")
        await screen.press("down", "enter")
        await screen.sees("held-out fit", "★emg2", seconds=120)

    with open_session(path) as session:
        assert [trial.status for trial in session.trials] == ["redone", *["accepted"] * 3]
        for trial, expected in zip(session.trials, [stored[1][0], *stored[1]], strict=True):
            np.testing.assert_array_equal(trial.raw, expected)
        metadata = session.metadata
    assert (metadata.subject, metadata.answers["side"], metadata.mark) == ("[b]é", "left", "emg2")
    sites = [(site.position, site.level) for site in metadata.steps[2].sites]
    assert sites == [("a", "5 mA"), ("bb", "8 mA")]
    assert [e.text for e in metadata.events if e.kind in ("mark", "note")] == ["mark", NOTE]
    assert (tmp_path / "new.results" / "default" / "report.html").is_file()


@driven
async def test_quitting_leaves_it_recording_and_a_new_tui_rejoins_at_the_same_step(tmp_path):
    async with terminal(tmp_path, guided(path := tmp_path / "s.h5").client) as screen:
        await screen.sees("Subject code")
        await screen.press("enter", "enter", "enter")
        await screen.sees("consent form")
        await screen.press("ctrl+q")
    assert "still being recorded" in screen.app.exit_message
    async with terminal(tmp_path / "elsewhere") as screen:
        await screen.sees("consent form")
        await screen.press("e", "enter")
        await screen.sees("Reason is required")
        await screen.press("x", "enter", "enter")
        await screen.sees("To end the session, press →")
        assert is_live(journal_path(path))
        await screen.press("right", "enter")
        await screen.sees("Archive")
    with open_session(path) as session:
        assert (session.sealed, session.metadata.steps[1].reason) == (True, "x")


@pytest.mark.parametrize("carry_on", [True, False])
@driven
async def test_recovery_is_offered_unasked(tmp_path, carry_on):
    launched = guided(path := tmp_path / "s.h5")
    with launched.client as client:
        client.send(Command(verb="next", answers={"subject": "S07"}))
        client.wait_until(lambda view: view.saved > 0)
        os.kill(launched.pid, 9)
    eventually(lambda: not is_live(journal_path(path)))
    async with terminal(tmp_path) as screen:
        await screen.sees("This recording of subject S07 stopped")
        await screen.press(*["down"] * (not carry_on), "enter")
        await screen.sees("consent form" if carry_on else "Recovered")
    assert (path.exists(), is_live(journal_path(path))) == (not carry_on, carry_on)


@driven
async def test_the_monitor_records_nothing_and_frees_the_source(tmp_path):
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("m", "enter", *"sim", "enter", "enter")
        await screen.sees("nothing is recorded")
        await screen.press("q")
        await screen.sees("no sessions")
    assert list(tmp_path.iterdir()) == []
