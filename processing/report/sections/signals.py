"""The signals as recorded, so that a reader can judge them by eye."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from processing.recipes.recipe import Explanation, FittedSession
from processing.report.tables import sensor_map
from processing.results.blocks import Block, DataTable, Lines, Panel, Section, Series
from processing.results.summary import AnalysisSummary
from protocols.base.text import quantity, with_unit

_SENSORS_PLOTTED = 3
_MOST_ROWS = 9


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    yield Section("Signals", (_traces(fitted, summary), _levels(fitted, summary)))


def _traces(fitted: FittedSession[Any], summary: AnalysisSummary) -> Lines:
    data, names = fitted.data, fitted.data.sensors.names
    segment = max(data.segments, key=len)
    belief = summary.motor_point.belief if summary.motor_point else {}
    ranked = sorted(range(len(names)), key=lambda sensor: -belief.get(names[sensor], 0))
    time_s = (segment.start + np.arange(len(segment))) / data.rate_hz
    panels = []
    for sensor in sorted(ranked[:_SENSORS_PLOTTED]):
        emg = np.where(segment.emg.lost[:, sensor], np.nan, segment.emg.samples[:, sensor])
        label = with_unit("EMG", data.sensors.unit)
        panels.append(
            Panel(data.sensors.labels[sensor], (Series.thinned("", time_s, emg),), y_label=label)
        )
    force = Series.thinned(
        "", time_s, np.where(segment.measured, segment.force, np.nan), "reference"
    )
    panels.append(Panel("force", (force,), y_label=with_unit("force", data.force_unit)))
    which = f", from the {_SENSORS_PLOTTED} leading sensors" if ranked[_SENSORS_PLOTTED:] else ""
    return Lines(f"Trial {segment.trial}, unfiltered{which}.", "time (s)", "", tuple(panels))


def _levels(fitted: FittedSession[Any], summary: AnalysisSummary) -> Block:
    segments, sensors = fitted.data.segments, fitted.data.sensors
    count = sum(map(len, segments))
    # Column by column, since the variance of a whole grid at once would double its memory.
    energy = sum(len(p) * np.array([x.var() for x in p.emg.samples.T]) for p in segments)
    rms = np.sqrt(energy / count)
    label = with_unit("RMS", sensors.unit)
    caption = "Each sensor's unfiltered EMG over the scored trials, less its mean."
    if len(rms) > _MOST_ROWS:
        return sensor_map(caption, label, sensors, rms, summary.mark)
    lost = 100 * np.sum([segment.emg.lost.sum(axis=0) for segment in segments], axis=0) / count
    rows = tuple(
        (name, quantity(level), f"{share:.2f}")
        for name, level, share in zip(sensors.names, rms, lost, strict=True)
    )
    return DataTable(caption, ("sensor", label, "samples lost (%)"), rows)
