"""The study's measures and its motor points, as sections of the page and as a table."""

from collections.abc import Iterator, Sequence

import numpy as np

from processing.batch.agreement import agreement
from processing.batch.comparisons import Comparison, compare
from processing.batch.rows import SessionRow
from processing.batch.statistics import Estimate
from processing.core.arrays import Floats
from processing.measures.conditions import Condition, finite_mean
from processing.report.measure_names import COMPARED, condition_label, quantity_label
from processing.results.blocks import Block, DataTable, Lines, Panel, Section, Series, Text
from protocols.base.text import counted, listed, quantity
from store.files.tables import Cell

_MOST_PLOTS, _MOST_TICKS = 40, 12
_METHOD = (
    "Each subject counts once: by the mean over their contractions, over the sensors of one "
    "muscle, and over their visits. Brackets hold 95 % intervals. With many measures, expect one "
    "interval in twenty to miss its true value by chance: choose the main measure beforehand."
)


def comparisons_of(rows: Sequence[SessionRow]) -> list[tuple[bool, list[Comparison]]]:
    """Of the real sessions, and then of the simulated ones."""
    order = list(COMPARED)
    found = (
        (simulated, compare([row for row in rows if row.simulated == simulated and not row.copy]))
        for simulated in (False, True)
    )
    return [
        (simulated, sorted(own, key=lambda one: order.index(one.quantity.column)))
        for simulated, own in found
        if own
    ]


def motor_point_section(rows: Sequence[SessionRow], recipes: Sequence[str]) -> Iterator[Section]:
    marked = [row for row in rows if row.mark and row.results and not row.copy]
    table = []
    for simulated in (False, True):
        for recipe in recipes:
            if found := agreement([row for row in marked if row.simulated == simulated], recipe):
                decided = found.of_decided
                table.append(
                    (
                        recipe + _mark(simulated),
                        str(found.of_all.subjects),
                        str(decided.subjects if decided else 0),
                        str(found.agreed),
                        _percent(decided) if decided else "",
                        _percent(found.of_all),
                        f"{100 * found.chance:.0f}",
                        "yes" if found.of_all.low > found.chance else "not shown",
                    )
                )
    head = ("Recipe", "Subjects", "Decided", "Agreed", "Of those decided (%)", "Of all (%)")
    caption = (
        "How often the EMG named the sensor on the stimulator's mark, with Wilson's 95 % interval. "
        "Each subject counts once, by their first session with a confirmed mark. Chance is naming "
        "a sensor at random. Agreement is above chance if the whole interval “of all” is. If the "
        "mark was always under the same sensor, a method that favours that sensor would pass too."
    )
    blocks: list[Block] = []
    if table:
        blocks.append(DataTable(caption, (*head, "Chance (%)", "Above chance"), tuple(table)))
    if unconfirmed := sum(not row.mark_confirmed for row in marked):
        blocks.append(
            Text(f"Not counted: {counted(unconfirmed, 'session')} whose mark was never confirmed.")
        )
    if blocks:
        yield Section("Motor point against the stimulator's mark", tuple(blocks))


def measure_sections(simulated: bool, comparisons: Sequence[Comparison]) -> Iterator[Section]:
    yield Section("Measures" + _mark(simulated), (Text(_METHOD), _means(comparisons)))
    for index, one in enumerate(comparisons):
        tables = (*_differences(one), *_reliabilities(one))
        if blocks := (*(_plots(one) if index < _MOST_PLOTS else ()), *tables):
            title = quantity_label(one.quantity)
            yield Section(title[0].upper() + title[1:] + _mark(simulated), blocks)


def statistics_table(found: Sequence[tuple[bool, list[Comparison]]]) -> Iterator[list[Cell]]:
    head = "simulated measure unit sensor statistic condition less subjects value low high"
    yield [*head.split()]
    for simulated, one in ((simulated, one) for simulated, own in found for one in own):
        lead: list[Cell] = [simulated, one.quantity.column, one.quantity.unit, one.quantity.sensor]
        for condition, mean in one.means():
            yield [*lead, "mean", condition_label(condition), "", *_cells(mean)]
        for pair in one.differences():
            yield [*lead, "difference", _end(pair.second), _end(pair.first), *_cells(pair.estimate)]
        for condition, _, own in one.reliabilities():
            label, count = condition_label(condition), own.icc.subjects
            yield [*lead, "icc", label, "", *_cells(own.icc)]
            yield [*lead, "sem", label, "", count, own.sem, None, None]
            yield [*lead, "mdc", label, "", count, own.mdc, None, None]


def _cells(estimate: Estimate) -> list[Cell]:
    numbers = estimate.value, estimate.low, estimate.high
    return [estimate.subjects, *(number if np.isfinite(number) else None for number in numbers)]


def _mark(simulated: bool) -> str:
    return " (simulated)" if simulated else ""


def _percent(share: Estimate) -> str:
    return f"{100 * share.value:.0f} ({100 * share.low:.0f} to {100 * share.high:.0f})"


def _interval(estimate: Estimate) -> str:
    limits = f" ({quantity(estimate.low)} to {quantity(estimate.high)})"
    return quantity(estimate.value) + (limits if np.isfinite(estimate.low) else "")


def _end(end: tuple[Condition, int | None]) -> str:
    return condition_label(end[0]) + (f", visit {end[1]}" if end[1] else "")


def _means(comparisons: Sequence[Comparison]) -> DataTable:
    every = dict.fromkeys(condition for one in comparisons for condition in one.conditions)
    conditions = [condition for condition in every if condition.task != "placement"]
    rows = []
    for one in comparisons:
        cells = {
            key: f"{_interval(mean)}, n\u00a0=\u00a0{mean.subjects}" for key, mean in one.means()
        }
        rows.append((quantity_label(one.quantity), *(cells.get(key, "") for key in conditions)))
    head = ("Measure", *map(condition_label, conditions))
    return DataTable("The mean over subjects.", head, tuple(rows))


def _differences(one: Comparison) -> Iterator[DataTable]:
    rows = tuple(
        (
            f"{_end(pair.second)} − "
            + (f"visit {pair.first[1]}" if pair.first[1] else _end(pair.first)),
            str(pair.estimate.subjects),
            _interval(pair.estimate),
        )
        for pair in one.differences()
    )
    if rows:
        yield DataTable("", ("Paired difference", "Subjects", "Mean (95 % interval)"), rows)


def _reliabilities(one: Comparison) -> Iterator[DataTable]:
    rows = tuple(
        (
            condition_label(condition),
            listed([str(visit) for visit in visits]),
            str(own.icc.subjects),
            f"{own.icc.value:.2f}"
            + (f" ({own.icc.low:.2f} to {own.icc.high:.2f})" if np.isfinite(own.icc.low) else ""),
            quantity(own.sem),
            quantity(own.mdc),
        )
        for condition, visits, own in one.reliabilities()
    )
    if rows:
        head = ("Reliability", "Visits", "Subjects", "ICC(2,1) (95 % interval)")
        yield DataTable(
            "", (*head, "Standard error of measurement", "Minimal detectable change"), rows
        )


def _plots(one: Comparison) -> Iterator[Lines]:
    label = quantity_label(one.quantity)
    grips = [k for k, condition in enumerate(one.conditions) if condition.is_grip][:_MOST_TICKS]
    if len(grips) > 1:
        ticks = tuple(condition_label(one.conditions[k]) for k in grips)
        series = _subject_lines(
            one.groups, np.arange(len(grips), dtype=float), one.over_visits[:, grips]
        )
        yield Lines(
            "A line for each subject.", "condition", label, (Panel("", series, x_ticks=ticks),)
        )
    repeats = np.isfinite(one.values).sum(axis=2).max(axis=0)
    repeated = [
        k for k, own in enumerate(one.conditions) if repeats[k] > 1 and own.task != "placement"
    ]
    if repeated := repeated[: max(_MOST_TICKS // len(one.visits), 1)]:
        names = [condition_label(one.conditions[k]) for k in repeated]
        ticks = tuple(f"{name}, visit {visit}" for name in names for visit in one.visits)
        # A column of NaN after each condition keeps its lines apart from those of the next.
        values = np.pad(one.values[:, repeated], ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
        places = np.add.outer(np.arange(len(names)) * len(one.visits), [*range(len(one.visits)), 0])
        series = _subject_lines(one.groups, places.ravel() * 1.0, values.reshape(len(values), -1))
        caption = "A line for each subject, from visit to visit."
        yield Lines(caption, "visit", label, (Panel("", series, x_ticks=ticks),))


def _subject_lines(groups: Sequence[str], x: Floats, values: Floats) -> tuple[Series, ...]:
    """`values` is subjects × places. The lines of one group are one series, broken by NaN."""
    series = []
    for group in sorted(set(groups)):
        own = values[[name == group for name in groups]]
        y = np.pad(own, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        series.append(
            Series(group or "subjects", np.tile(np.append(x, 0), len(own)), y, "subjects")
        )
    return (*series, Series("mean", x, finite_mean(values), "reference"))
