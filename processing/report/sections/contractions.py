"""The contractions that were found: on the traces, in a table, and condition by condition."""

import json
from collections import Counter
from collections.abc import Iterator

import numpy as np

from processing.measures.conditions import (
    Condition,
    Quantity,
    condition_means,
    finite_mean,
    trials_by_condition,
    unit_of,
)
from processing.measures.result import EMG, Curves, Measures
from processing.report.measure_names import COMPARED, condition_label, quantity_label
from processing.report.sections import contraction_plots as plots
from processing.results.blocks import Block, DataTable, Section, Text
from protocols.base.text import counted, quantity, shortened
from protocols.rigs.layout import Layout

_ALSO_IN_CSV = ("emg_mean_rectified", "mean_frequency_hz", "force_peak_pct_mvc", "duration_s")
_MOST_ROWS = 400
_MOST_REASONS = 12


def sections(measures: Measures, curves: Curves, layout: Layout) -> Iterator[Section]:
    found: list[Block] = [Text(count_sentence(measures)), *map(Text, measures.warnings)]
    found.append(plots.traces(measures, curves))
    if not len(measures):
        yield Section("Contractions", tuple(found))
        return
    yield Section(
        "Contractions", (*found, _table(measures), *_reasons(measures), _method(measures))
    )
    drawn = (*plots.emg_against_force(measures, curves), *plots.spectrum(measures, curves))
    blocks: tuple[Block, ...] = (*drawn, *plots.amplitude_maps(measures, layout))
    if blocks:
        yield Section("Amplitude and spectrum", blocks)
    grouped = trials_by_condition(measures)
    if len(grouped) > 1:
        yield Section("Conditions", (_conditions(measures, grouped), *plots.conditions(measures)))


def count_sentence(measures: Measures) -> str:
    found, trials = counted(len(measures), "contraction"), counted(len(measures.trials), "trial")
    return f"{found} {'was' if len(measures) == 1 else 'were'} found in {trials}."


def _cell(value: float) -> str:
    return quantity(value) if np.isfinite(value) else ""


def _table(measures: Measures) -> DataTable:
    """A row for each contraction; or, on several muscles, for each contraction and sensor."""
    names = [
        name
        for name in COMPARED
        if name not in _ALSO_IN_CSV and np.isfinite(measures.column(name)).any()
    ]
    values = np.stack([measures.column(name) for name in ("onset_s", "offset_s", *names)], axis=2)
    caption, sensors = "Each contraction.", [(name,) for name in shortened(measures.sensors)]
    if measures.on_one_muscle:
        values, sensors = finite_mean(values, axis=1)[:, None], [()]  # type: ignore[list-item]
        caption += " EMG is the mean over the sensors." if len(measures.sensors) > 1 else ""
    places = zip(measures.trial_numbers, measures.contraction_numbers, values, strict=True)
    rows = [
        (f"{trial}.{number}", *sensor, f"{own[0]:.2f}", f"{own[1]:.2f}", *map(_cell, own[2:]))
        for trial, number, by_sensor in list(places)[:_MOST_ROWS]
        for sensor, own in zip(sensors, by_sensor, strict=True)
    ]
    if len(measures) * len(sensors) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} rows."
    caption += " `gripline measure` writes every measure of every sensor as CSV."
    labels = (quantity_label(Quantity(name, unit_of(name, measures), "")) for name in names)
    which = () if measures.on_one_muscle else ("sensor",)
    head = ("trial, number", *which, "onset (s)", "offset (s)", *labels)
    return DataTable(caption, head, tuple(rows[:_MOST_ROWS]))


def _reasons(measures: Measures) -> Iterator[DataTable]:
    counts = Counter(flag for flags in measures.flags for flag in flags.split("; ") if flag)
    if counts:
        rows = tuple((f"{n:,}", flag) for flag, n in counts.most_common(_MOST_REASONS))
        caption = (
            f"Why cells are empty, and other flags, in the {counted(len(measures.flags), 'row')} "
            "of contractions and sensors."
        )
        if len(counts) > _MOST_REASONS:
            caption += f" These are the {_MOST_REASONS} most common of {len(counts)}."
        yield DataTable(caption, ("rows", "flag"), rows, numeric=False)


def _method(measures: Measures) -> Text:
    settings = json.loads(measures.settings)
    band, low_pass = settings["band_pass"], settings["force_low_pass_hz"]
    text = (
        f"For these measures, raw EMG was rid of any hum and band-passed from {band['low_hz']:g} "
        f"to {band['high_hz']:g} Hz, or to 45 % of the sampling rate if that is less "
        f"({band['family']}, order {band['order']}, forwards and backwards). Amplitude and "
        f"frequency are those of the plateau, in windows of {settings['spectrum_window_s']:g} s. "
        "An onset is the start of a rise fitted to the unsmoothed signal. 100 % MVC is the highest "
        "0.5 s of the maximal efforts."
    )
    if measures.force_unit is not None:
        text += (
            f" The plateau lies where force was above {settings['plateau_pct']:g} % of the level "
            "held, less a tenth (at most 0.5 s) at each end. Force was "
            f"{f'low-passed at {low_pass:g} Hz' if low_pass else 'not filtered'}, and was "
            f"{'' if settings['detrend_force'] else 'not '}detrended for its CV."
        )
    if measures.force_unit == "":
        text += " The force has no stated unit, and was taken to be proportional to the true force."
    if settings["pairs"]:
        text += " Co-contraction is the index of Falconer and Winter (1985)."
    return Text(text)


def _conditions(measures: Measures, grouped: dict[Condition, list[int]]) -> DataTable:
    rows = [
        ("trials", *(str(len(own)) for own in grouped.values())),
        ("contractions", *(str(measures.of_trials(own).sum()) for own in grouped.values())),
    ]
    for column in COMPARED:
        for measure, means in condition_means(measures, column).items():
            cells = (_cell(means.get(condition, np.nan)) for condition in grouped)
            rows.append((quantity_label(measure), *cells))
    caption = "The mean over each condition's contractions."
    if measures.on_one_muscle and np.isfinite([measures.column(n) for n in EMG]).any():
        caption += " EMG is the mean over the sensors that have it under every condition."
    return DataTable(caption, ("measure", *map(condition_label, grouped)), tuple(rows))
