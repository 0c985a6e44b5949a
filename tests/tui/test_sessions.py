"""The real application, by keyboard alone, with real recorder processes."""

import asyncio
import os
import sys

import numpy as np
import pytest

from acquisition.ipc import Command, running
from acquisition.service.launching import launch
from acquisition.service.planning import plan_job
from store.files import is_live, journal_path
from store.session import open_session
from tests.support.processes import eventually, simulated
from tests.support.screens import driven, terminal
from tests.support.sessions import make_session

NOTE = "[/b] é \\["


@pytest.fixture(autouse=True)
def no_recorder_is_left(cli):
    yield
    for listing in running():
        cli("stop", listing.session)


@pytest.fixture
def stored(tmp_path):
    """Three grip trials of simulated signal, as a session to replay or to browse."""
    trials = np.split(simulated(54_000, seed=3), 3)
    path = make_session(
        tmp_path / "stored.h5", [(t[:, :3], t[:, 3]) for t in trials], subject="S01"
    )
    return path, trials


def guided(path, source="simulator"):
    return launch(plan_job(path, source=source, protocol="demo", attended=True, speed=0))


@driven
async def test_a_whole_session_stores_the_sources_samples_and_ends_on_its_results(stored, tmp_path):
    path = tmp_path / "new.h5"
    async with terminal(tmp_path, guided(path, f"replay:{stored[0]}").client) as screen:
        await screen.sees("Subject code")
        # Every page is typed ahead in one burst, as over a slow link.
        await screen.press(*"[b]é", "enter", "right", "enter", "enter", "enter", "enter", "n")
        await screen.press("a", "enter", "x", "enter")
        await screen.sees("Level must be a number")
        await screen.press(
            "backspace", "5", "enter", "enter", *"bb", "enter", "8", "enter", "enter"
        )
        await screen.press("enter", "enter", "enter", "m", "n", *NOTE, "enter", "enter", "enter")
        await screen.sees("READY")
        await screen.press("enter")
        await screen.sees("Good trial")
        await screen.press("r")
        await screen.sees("READY")
        await screen.press("enter")
        for number in (1, 2, 3):
            await screen.sees(f"Free grips {number} of 3", "Good trial")
            await screen.press("enter")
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
        assert is_live(journal_path(path))
        await screen.press("x", "enter")
        await screen.sees("Archive")
    with open_session(path) as session:
        assert (session.sealed, session.metadata.steps[1].reason) == (True, "x")


@pytest.mark.skipif(sys.platform == "win32", reason="SIGKILL is POSIX's")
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
        await screen.press("m", "enter", "right", "enter")
        await screen.sees("nothing is recorded")
        await screen.press("q")
        await screen.sees("no sessions")
    assert list(tmp_path.iterdir()) == []


@driven
async def test_what_stops_a_new_session_is_said_in_its_dialog(tmp_path):
    (tmp_path / "mine.toml").write_text('[[steps]]\nkind = "trails"')
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("n", "right", "enter", "enter", "enter")
        await screen.sees("cannot be 'trails'")
    assert [file.name for file in tmp_path.iterdir()] == ["mine.toml"]


@driven
async def test_a_stored_session_is_found_and_amended(stored, tmp_path):
    make_session(tmp_path / "other.h5", [(np.ones(10), None)], subject="S02")
    async with terminal(tmp_path) as screen:
        await screen.sees("2 sessions")
        await screen.press("slash", *"s01", "enter")
        await screen.sees("1 of 2 sessions")
        await screen.press("enter")
        await screen.sees("trial 3")
        for keys in (("down", "e", "x"), ("n", *NOTE), ("c", "Z"), ("s", "enter")):
            await screen.press(*keys, "enter")
            await screen.dialog_closes()
        await screen.press("d")
        await screen.sees(NOTE)
    with open_session(stored[0]) as session:
        assert [trial.status for trial in session.trials] == ["accepted", "excluded", "accepted"]
        assert session.metadata.subject == "Z"
        np.testing.assert_array_equal(session.trials[0].emg, stored[1][0][:, [1, 0, 2]])


@driven
async def test_a_cancelled_analysis_ends_its_process_and_writes_nothing(
    stored, tmp_path, monkeypatch
):
    children, start = [], asyncio.create_subprocess_exec

    async def noted(*command, **options):
        children.append(await start(*command, **options))
        return children[-1]

    monkeypatch.setattr(asyncio, "create_subprocess_exec", noted)
    async with terminal(tmp_path) as screen:
        await screen.sees("stored.h5")
        await screen.press("a", "enter")
        await screen.sees("Loading the methods")
        await screen.press("escape")
        await screen.dialog_closes()
        await asyncio.wait_for(children[0].wait(), 30)
    assert children[0].returncode != 0
    assert list(tmp_path.iterdir()) == [stored[0]]


@driven
async def test_a_file_is_imported_and_exported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack([np.arange(500) / 1000, simulated(500)[:, 2:]])
    np.savetxt("in.csv", rows, delimiter=",", header="time,emg,force", comments="")
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("i", *"in.csv", "enter")
        await screen.sees("1000 Hz")
        await screen.press(*["enter"] * 6)
        await screen.sees("Imported")
        await screen.press("enter")
        await screen.sees("1 session")
        await screen.press("x", "right", "enter", "enter")
        await screen.sees("Exported")
    with open_session("in.h5") as session:
        np.testing.assert_allclose(session.trials[0].raw, rows[:, 1:])
    assert (tmp_path / "in.mat").is_file()


@driven
async def test_the_palette_offers_the_screens_commands(tmp_path):
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("ctrl+p", *"monitor")
        await screen.sees("Watch the signals")
        await screen.settled()
        await screen.press("enter")
        await screen.sees("with nothing recorded")
