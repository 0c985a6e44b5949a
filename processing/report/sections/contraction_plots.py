"""The plots of the contractions. Each has few panels, since a panel is slow to draw."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from processing.core.arrays import Flags, Floats
from processing.core.trial_data import Sensors
from processing.measures.conditions import Quantity, finite_mean, trials_by_condition, unit_of
from processing.measures.result import Curves, Measures, Trace
from processing.report.measure_names import condition_label, quantity_label
from processing.report.tables import sensor_map
from processing.results.blocks import HeatMap, Lines, Panel, Series, Shade
from protocols.base.text import quantity, shortened, with_unit
from protocols.rigs.layout import Layout

_MOST_PANELS, _PANEL_S = 8, (60.0, 240.0)
_MOST_SERIES, _MOST_MAPS, _MOST_POINTS = 7, 4, 400
_BINS, _FEWEST_FRAMES = 12, 10
_HIGHEST_HZ = 550.0


def traces(measures: Measures, curves: Curves) -> Lines:
    """The trials end to end, several to a panel."""
    lengths_s = [len(trace.emg) / trace.rate_hz for trace in curves.traces]
    room_s = float(np.clip(sum(lengths_s) / (_MOST_PANELS / 2), *_PANEL_S))
    rows: list[list[tuple[Trace, slice]]] = []
    used_s = np.inf
    for trace, length_s in zip(curves.traces, lengths_s, strict=True):
        parts = int(np.ceil(length_s / room_s))
        for own in np.array_split(np.arange(len(trace.emg)), parts):
            if used_s + length_s / parts > 1.01 * room_s or parts > 1:
                rows.append([])
                used_s = 0
            rows[-1].append((trace, slice(own[0], own[-1] + 1)))
            used_s += length_s / parts if parts == 1 else np.inf
    forces = [trace.force for trace in curves.traces if trace.force is not None]
    tops = _highest(forces), _highest([trace.emg for trace in curves.traces])
    caption = (
        "The contractions that were found, to be checked by eye. A bar marks each plateau. Trials "
        "lie end to end, and each signal is a share of its highest value in the session."
    )
    if len(rows) > _MOST_PANELS:
        caption += f" The plot ends in trial {rows[_MOST_PANELS - 1][-1][0].trial}."
    panels = tuple(_trace_panel(measures, row, *tops) for row in rows[:_MOST_PANELS])
    return Lines(caption, "time (s)", "level (% of highest)", panels)


def emg_against_force(measures: Measures, curves: Curves) -> Iterator[Lines]:
    force, rms = finite_mean(measures.column("force_mean"), axis=1), measures.column("emg_rms")
    if not (np.isfinite(force)[:, None] & np.isfinite(rms)).any():
        return
    step = -(-len(force) // _MOST_POINTS)
    caption = "EMG against force. Each point is the plateau of a contraction."
    if measures.on_one_muscle:
        series = [Series("plateaus", force[::step], finite_mean(rms, axis=1)[::step], "points")]
        x, y, rising = _frames_in_contractions(measures, curves)
        if len(x) > _FEWEST_FRAMES and np.ptp(x) and np.ptp(y):
            series += [_binned("rising", x, y, rising), _binned("falling", x, y, ~rising)]
            caption += (
                " The lines are means in bins of force, over whole contractions. One straight line "
                f"through those samples has a slope of {quantity(np.polyfit(x, y, 1)[0])} and an "
                f"R² of {np.corrcoef(x, y)[0, 1] ** 2:.2f}."
            )
    else:
        labels = shortened(measures.sensors)
        series = [Series(labels[k], force[::step], rms[::step, k], "points") for k in _loudest(rms)]
    labels_xy = with_unit("force", measures.force_unit or ""), with_unit("RMS", measures.emg_unit)
    yield Lines(caption, *labels_xy, (Panel("", tuple(series)),))


def spectrum(measures: Measures, curves: Curves) -> Iterator[Lines]:
    shown = curves.frequencies_hz <= _HIGHEST_HZ
    hertz, power = curves.frequencies_hz[shown], curves.power[shown]
    if not np.isfinite(power).any():
        return
    shares = 100 * power / (power.sum(axis=0) * hertz[1])
    caption = "The EMG's power spectrum, as the mean over the plateaus."
    if len(measures.sensors) > _MOST_SERIES and measures.on_one_muscle:
        low, median, high = np.nanquantile(shares, (0, 0.5, 1), axis=1)
        band = Shade("range of the sensors", hertz, low, high)
        panel = Panel("", (Series("median sensor", hertz, median),), band)
    else:
        labels = shortened(measures.sensors)
        panel = Panel("", tuple(Series(labels[k], hertz, shares[:, k]) for k in _loudest(power)))
    yield Lines(caption, "frequency (Hz)", "power (% per Hz)", (panel,))


def amplitude_maps(measures: Measures, layout: Layout) -> Iterator[HeatMap]:
    """For a grid: a map for each condition, all on one scale."""
    if layout.is_line or not layout.on_one_muscle:
        return
    grouped, rms = trials_by_condition(measures), measures.column("emg_rms")
    grips = [condition for condition in grouped if condition.is_grip] or list(grouped)
    means = {own: finite_mean(rms[measures.of_trials(grouped[own])]) for own in grips[:_MOST_MAPS]}
    means = {condition: mean for condition, mean in means.items() if np.isfinite(mean).any()}
    names = measures.sensors
    sensors = Sensors(names, layout, measures.emg_unit, tuple(range(len(names))))
    for condition, mean in means.items():
        caption = f"Each sensor's mean RMS on the plateaus: {condition_label(condition)}."
        every = np.array(list(means.values()))
        limits = float(np.nanmin(every)), float(np.nanmax(every))
        drawn = sensor_map(caption, with_unit("RMS", measures.emg_unit), sensors, mean)
        yield replace(drawn, limits=limits)


def conditions(measures: Measures) -> Iterator[Lines]:
    grouped = {key: own for key, own in trials_by_condition(measures).items() if key.is_grip}
    ticks, panels = tuple(map(condition_label, grouped)), []
    wanted = ("emg_rms", "force_mean") if measures.on_one_muscle else ("force_mean",)
    for column in wanted if len(grouped) > 1 else ():
        values = finite_mean(measures.column(column), axis=1)
        parts = [values[measures.of_trials(own)][:_MOST_POINTS] for own in grouped.values()]
        if np.isfinite(values).any():
            x = [k + np.linspace(-0.2, 0.2, len(part) + 2)[1:-1] for k, part in enumerate(parts)]
            points = Series("", np.concatenate(x), np.concatenate(parts), "points")
            label = quantity_label(Quantity(column, unit_of(column, measures), ""))
            panels.append(Panel("", (points,), y_label=label, x_ticks=ticks))
    if panels:
        caption = "Each contraction under each condition, in the order in which they were made."
        yield Lines(caption, "condition", "", tuple(panels), len(panels) if len(ticks) < 5 else 1)


def _highest(series: list[Floats]) -> float:
    return max((float(np.nan_to_num(own).max()) for own in series), default=0.0) or 1.0


def _loudest(values: Floats) -> list[int]:
    """The sensors to draw, of anything × sensors."""
    sizes = np.nan_to_num(finite_mean(values))
    return sorted(k for k in np.argsort(-sizes)[:_MOST_SERIES].tolist() if sizes[k] > 0)


def _trace_panel(
    measures: Measures, row: list[tuple[Trace, slice]], top_force: float, top_emg: float
) -> Panel:
    places = ("onset_s", "offset_s", "plateau_start_s", "plateau_end_s")
    times = np.column_stack([measures.column(name)[:, 0] for name in places])
    parts, spans, start_s = [], [], row[0][1].start / row[0][0].rate_hz
    for trace, part in row:
        own_s = np.arange(part.start, part.stop) / trace.rate_hz
        force = np.full(len(own_s), np.nan) if trace.force is None else trace.force[part]
        table = np.column_stack(
            (own_s - own_s[0] + start_s, force / top_force, trace.emg[part] / top_emg)
        )
        parts += [table, np.array([[table[-1, 0], np.nan, np.nan]])]
        inside = np.clip(times[measures.trial_numbers == trace.trial], own_s[0], own_s[-1])
        spans.append(inside[inside[:, 1] > inside[:, 0]] - own_s[0] + start_s)
        start_s = table[-1, 0]
    (time_s, force, emg), found = np.concatenate(parts).T, np.concatenate(spans)
    bars = np.column_stack((found[:, 2:], np.full(len(found), np.nan))).ravel()
    series = [Series.thinned("EMG envelope", time_s, 100 * emg, most=700)]
    series.append(Series("plateau", bars, np.where(np.isnan(bars), np.nan, -5.0), "bar"))
    if np.isfinite(force).any():
        series.append(Series.thinned("force", time_s, 100 * force, "reference", 700))
    edges = found[:, [0, 0, 1, 1]].ravel()
    shade = Shade("contraction", edges, 0 * edges, np.tile([0.0, 100, 100, 0], len(found)))
    first, last = row[0][0].trial, row[-1][0].trial
    title = f"trial {first}" if first == last else f"trials {first} to {last}"
    return Panel(title, tuple(series), shade if len(found) else None)


def _frames_in_contractions(measures: Measures, curves: Curves) -> tuple[Floats, Floats, Flags]:
    """Force, the EMG's envelope, and whether force is rising, where both could be measured."""
    sound = np.isfinite(measures.column("force_mean") + measures.column("emg_rms")).any(axis=1)
    onsets, offsets = (measures.column(name)[:, 0] for name in ("onset_s", "offset_s"))
    by_trial = {trace.trial: trace for trace in curves.traces}
    parts = []
    for index in np.flatnonzero(sound):
        trace = by_trial[int(measures.trial_numbers[index])]
        assert trace.force is not None
        span = slice(int(onsets[index] * trace.rate_hz), int(offsets[index] * trace.rate_hz))
        if len(force := trace.force[span]) > 1:
            parts.append(np.column_stack((force, trace.emg[span], np.gradient(force))))
    x, y, slope = np.concatenate([np.empty((0, 3)), *parts]).T
    return x, y, slope > 0


def _binned(label: str, x: Floats, y: Floats, chosen: Flags) -> Series:
    bins = np.minimum((x[chosen] - x.min()) / np.ptp(x) * _BINS, _BINS - 1).astype(int)
    counts = np.bincount(bins, minlength=_BINS)
    enough = counts >= _FEWEST_FRAMES
    means = (np.bincount(bins, own[chosen], _BINS)[enough] / counts[enough] for own in (x, y))
    return Series(label, *means)  # type: ignore[arg-type]
