"""Measured force against its held-out estimate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from processing.core.scores import Scores
from processing.recipes.recipe import Explanation, FittedSession
from processing.results.blocks import Block, DataTable, Lines, Panel, Section, Series, Shade, Text
from processing.results.summary import AnalysisSummary, TrialEstimate
from protocols.base.text import clock, quantity, with_unit

_MOST_PANELS = 6
_LONGEST_PANEL_S = 120


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    label = ""
    if band := explanation.band:
        label = f"{100 * band.coverage:.0f} % band (covered {100 * band.covered:.0f} %)"
    blocks: list[Block] = [
        _plot(summary, label),
        _table(summary),
        Text(
            "Held-out means that each estimate comes from EMG alone, by a model that never saw "
            f"those samples ({summary.scheme}). Fit is 100·(1 − ‖y − ŷ‖ / ‖y − mean y‖): 100 % is "
            "exact, and 0 % is no better than the mean force."
        ),
    ]
    if paper := summary.paper:
        blocks.append(
            Text(
                f"The paper's own score, which is not held-out, is a fit of {paper.fit:.1f} % "
                f"(r {paper.r:.3f}): {paper.how}."
            )
        )
    yield Section("Measured and estimated force", tuple(blocks))


def _plot(summary: AnalysisSummary, band_label: str) -> Lines:
    ranked = sorted(summary.trials, key=lambda trial: trial.scores.fit)
    ranks = np.unique(np.linspace(0, len(ranked) - 1, _MOST_PANELS).round().astype(int))
    shown = sorted((ranked[rank] for rank in ranks), key=lambda trial: trial.number)
    caption = "Measured force, and its held-out estimate from EMG alone."
    if len(shown) < len(ranked):
        caption += f" {len(shown)} of {len(ranked)} trials, spread from the worst fit to the best."
    return Lines(
        caption,
        "time (s)",
        with_unit("force", summary.force_unit),
        tuple(_panel(trial, band_label) for trial in shown),
        columns=2 if len(shown) > 3 else 1,
    )


def _panel(trial: TrialEstimate, band_label: str) -> Panel:
    """A whole long trial would be a solid smear, so its middle stands for it."""
    title, time_s = f"trial {trial.number}: fit {trial.scores.fit:.1f} %", trial.time_s
    shown = np.abs(time_s - np.median(time_s)) <= _LONGEST_PANEL_S / 2
    if np.ptp(time_s) > _LONGEST_PANEL_S and shown.any():
        title += f" (an excerpt of its {clock(round(np.ptp(time_s)))})"
    else:
        shown[:] = True
    shade = None
    if trial.low is not None and trial.high is not None:
        shade = Shade.thinned(band_label, time_s[shown], trial.low[shown], trial.high[shown])
    series = (
        Series.thinned("measured", time_s[shown], trial.measured[shown], "reference"),
        Series.thinned("estimated", time_s[shown], trial.estimated[shown]),
    )
    return Panel(title, series, shade)


def _table(summary: AnalysisSummary) -> DataTable:
    def row(name: str, scores: Scores) -> tuple[str, ...]:
        return (
            name,
            f"{scores.fit:.1f}",
            f"{scores.r:.3f}",
            f"{scores.r2:.3f}",
            quantity(scores.rmse),
        )

    rows = [
        row(f"{trial.number}: {trial.label}".removesuffix(f": trial {trial.number}"), trial.scores)
        for trial in summary.trials
    ]
    if len(rows) > 1:
        rows.append(row("mean", summary.scores))
    head = ("trial", "fit (%)", "r", "R²", with_unit("RMSE", summary.force_unit))
    return DataTable("Held-out scores.", head, tuple(rows), ((len(rows) - 1, 1),))
