"""The `filter-sweep` kind of recipe in the report."""

from typing import cast

import numpy as np

from processing.conditioning.spatial import kurtosis_improvement, name_of
from processing.recipes.filter_sweep import FINALISTS, FilterSweep, SweepWinner
from processing.recipes.recipe import Explanation, FittedSession
from processing.report.recipes import papers
from processing.report.tables import FAILED, figure
from processing.results.blocks import Block, DataTable, HeatMap, Section, Text
from protocols.base.text import counted

_PAPERS_WAY = (
    "scored as in the paper, on a window that overlaps the one they were fitted to: not held-out"
)


def method(fitted: FittedSession[SweepWinner]) -> str:
    recipe, data = cast(FilterSweep, fitted.recipe), fitted.data
    frontend = fitted.validation.final.winner.frontend
    sweep, windows = recipe.sweep, fitted.validation.final.result.windows
    return (
        f"Hammerstein-Wiener models of {counted(len(sweep.orders), 'order')} were fitted after "
        f"{counted(len(_filter_names(recipe)), 'filter')} at "
        f"{data.sensors.labels[frontend.centres[0]]}, in {counted(len(windows), 'time window')} of "
        f"up to {sweep.estimation_s:g} s, and scored on the same window moved on by "
        f"{sweep.shift_s:g} s. Up to {FINALISTS} filters with the best median fit, each at its "
        "best order, were refitted to all the training data, and the closest fit was kept. This "
        f"was done in each fold anew; on the whole session the choice was {_chosen(fitted)}. "
        f"{papers.conditioning(frontend, data)}{papers.sensor_models(fitted)}"
    )


def sections(fitted: FittedSession[SweepWinner], explanation: Explanation) -> tuple[Section, ...]:
    blocks = _blocks(cast(FilterSweep, fitted.recipe), fitted)
    return (Section("Filter sweep", (Text(f"Chosen: {_chosen(fitted)}."), *blocks)),)


def _chosen(fitted: FittedSession[SweepWinner]) -> str:
    final, names = fitted.validation.final, _filter_names(cast(FilterSweep, fitted.recipe))
    return f"{names[final.filter]} with {final.winner.model.label}"


def _filter_names(recipe: FilterSweep) -> list[str]:
    bands = [f"{papers.FAMILY_NAMES[b.family]} {b.low_hz:g}–{b.high_hz:g} Hz" for b in recipe.iir]
    return [*bands, *map(name_of, recipe.spatial)]


def _blocks(recipe: FilterSweep, fitted: FittedSession[SweepWinner]) -> list[Block]:
    result, names = fitted.validation.final.result, _filter_names(recipe)
    orders = tuple(f"{nb},{nf}" for nb, nf in recipe.sweep.orders)
    typical, failed = result.typical_fit, int(np.isnan(result.fit).sum())
    by_window = np.fmax.reduce(result.fit, axis=2).T
    marked = tuple(tuple("×" if np.isnan(fit) else "" for fit in row) for row in typical)
    return [
        HeatMap(
            f"Median fit of each filter and order over the time windows, {_PAPERS_WAY}. Fits "
            f"below 0 are drawn as 0. Of {result.fit.size:,} fits, {failed:,} {FAILED}"
            + ("; × marks a cell where all did." if failed else "."),
            "orders (nb, nf)",
            "filter",
            "paper's fit (%)",
            orders,
            tuple(names),
            np.maximum(typical, 0),
            marked if np.isnan(typical).any() else (),
        ),
        _by_filter(recipe, fitted, orders),
        HeatMap(
            f"The best fit of any order in each time window, {_PAPERS_WAY}.",
            "time window (trial: start in s)",
            "filter",
            "paper's fit (%)",
            result.windows,
            tuple(names),
            np.maximum(by_window, 0),
            tuple(tuple("×" if np.isnan(x) else f"{x:.0f}" for x in row) for row in by_window),
        ),
    ]


def _by_filter(
    recipe: FilterSweep, fitted: FittedSession[SweepWinner], orders: tuple[str, ...]
) -> DataTable:
    final, emg = fitted.validation.final, max(fitted.data.segments, key=len).emg
    centre = next(recipe.centre_alone(fitted.data).filtered(emg))
    rows = []
    for index, frontend in enumerate(recipe.frontends(fitted.data)):
        fits = final.result.typical_fit[index]
        order = int(np.nan_to_num(fits, nan=-np.inf).argmax())
        kurtosis = kurtosis_improvement(next(frontend.filtered(emg)), centre)
        wins = sum(fold.filter == index for fold in fitted.validation.estimators)
        spread = (fits[order], np.fmin.reduce(fits))
        rows.append(
            (
                _filter_names(recipe)[index],
                orders[order],
                *map(figure, spread),
                figure(kurtosis, 2),
                str(wins),
            )
        )
    head = (
        "filter",
        "best nb,nf",
        "its fit (%)",
        "worst order's fit (%)",
        "kurtosis improvement",
        "folds won",
    )
    caption = (
        "Each filter's median fits, the paper's way. Kurtosis improvement is the excess "
        "kurtosis of the filter's output over that of the centre sensor."
    )
    return DataTable(caption, head, tuple(rows), ((final.filter, 2),))
