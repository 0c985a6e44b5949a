"""Analysing a session from the TUI."""

import asyncio

import numpy as np
from textual.app import App

from processing.results.outdated import mark_outdated_reports
from processing.results.summary import TrialEstimate
from store.session import open_session
from tests.support.screens import driven, terminal
from tui.screens.live.ending import _not_about_report
from tui.screens.results.estimate import EstimatePlot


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
async def test_a_long_trial_opens_zoomed_in_and_can_be_moved_along():
    time_s = np.arange(3001) / 50
    plot = EstimatePlot(TrialEstimate(1, "", None, time_s, np.sin(time_s), np.sin(time_s)))
    async with App().run_test(size=(50, 12)) as pilot:
        await pilot.app.mount(plot)
        await pilot.pause()
        assert plot.window_s == (0, 10)
        assert [plot.pan(2) for _ in range(4)] == [True, True, True, False]
        plot.zoom(2)
        assert plot.window_s == (52.5, 57.5)
        plot.zoom(1 / 16)
        assert plot.window_s == (0, 60)


def test_the_report_that_is_about_to_be_made_again_raises_no_alarm(stored):
    with open_session(path := stored[0]) as session:
        page = f'<meta name="generator" content="gripline"><body>{session.metadata.id}'
    for recipe in ("default", "causal"):
        (folder := path.with_suffix(".results") / recipe).mkdir(parents=True)
        (folder / "report.html").write_text(page)
    of_causal, of_default = mark_outdated_reports(path)
    assert _not_about_report((of_causal, of_default), path) == (of_causal,)
