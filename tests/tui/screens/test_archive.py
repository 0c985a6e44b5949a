"""What is started from the archive, by keyboard alone."""

import os

import numpy as np
import pytest

from acquisition.ipc import connect
from acquisition.service.planning import resuming_job
from protocols.base.errors import GriplineError
from store.session import open_session
from tests.support.processes import simulated
from tests.support.screens import driven, terminal


@driven
async def test_what_stops_a_new_session_is_said_in_its_dialog(tmp_path):
    (tmp_path / "mine.toml").write_text('[[steps]]\nkind = "trails"')
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("n", *"mine", "enter", "enter", *"sim", "enter", "enter")
        await screen.sees("cannot be 'trails'")
    assert [file.name for file in tmp_path.iterdir()] == ["mine.toml"]


@driven
async def test_a_file_is_imported_and_exported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack([np.arange(500) / 1000, simulated(500)[:, 2:]])
    np.savetxt("in.csv", rows, delimiter=",", header="time,emg,force", comments="")
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("i", *"in.csv", "enter")
        await screen.sees("1000 Hz")
        await screen.press(*["enter"] * 6, *"mV", *["enter"] * 3)
        await screen.sees("Imported")
        await screen.press("enter")
        await screen.sees("1 session")
        await screen.press("x", "right", "enter", "enter")
        await screen.sees("Exported")
    with open_session("in.h5") as session:
        np.testing.assert_allclose(session.trials[0].raw, rows[:, 1:])
        assert session.emg_unit == "mV"
    assert (tmp_path / "in.mat").is_file()


@driven
async def test_a_question_of_the_importer_can_be_answered_in_the_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.txt").write_text("12,345\n13,521\n11,111\n")
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("i", *"in.txt", "enter")
        await screen.sees("Decimal mark")
        await screen.press(*["enter"] * 4, *"1000", *["enter"] * 3, "left", "enter", "enter")
        await screen.sees("Imported")
    with open_session("in.h5") as session:
        assert session.trials[0].raw[0, 0] == 12.345


@driven
async def test_the_palette_offers_the_screens_commands(tmp_path):
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await screen.press("ctrl+p", *"monitor")
        await screen.sees("Watch the signals")
        await screen.settled()
        await screen.press("enter")
        await screen.sees("with nothing recorded")


@driven
async def test_an_ended_session_is_resumed_and_a_crash_brings_one_offer_to_carry_on(cli, tmp_path):
    path = tmp_path / "s.h5"
    short = ("--source", "simulator", "--protocol", "demo", "--speed", 0, "--duration", 1)
    cli("record", *short, "--out", path)
    assert "Leave out --rig" in cli("run", "--resume", path, "--rig", "grid9").err
    before = path.read_bytes()
    async with terminal(tmp_path) as screen:
        await screen.sees("1 session")
        await screen.press("r", "enter")
        for _ in ("crash", "crash again"):
            await screen.sees("SIMULATED")
            with connect() as client:
                client.wait_until(lambda view: view.saved > 2000)
            with pytest.raises(GriplineError, match="attach"):
                resuming_job(path)
            os.kill(client.greeting.pid, 9)
            await screen.sees("▸ Carry on")
            assert sum(shown.is_modal for shown in screen.app.screen_stack) == 1
            assert path.read_bytes() == before
            await screen.press("enter")
        await screen.sees("SIMULATED")
        assert cli("stop").code == 0
    with open_session(path) as session:
        assert (session.sealed, session.metadata.resumed_at) == (True, 2000)
        assert session.sample_count > 2000
