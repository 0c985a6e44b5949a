"""Analysing a session from the TUI."""

import asyncio

from tests.support.screens import driven, terminal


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
