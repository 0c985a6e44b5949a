"""The signals as recorded, so that a reader can judge them by eye."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from processing.digest import Digest
from processing.recipes.recipe import Findings, Study
from processing.report.blocks import Block, Lines, Panel, Section, Series, Tabulation
from processing.report.tables import sensor_map
from processing.wording import quantity, with_unit

_SENSORS_PLOTTED = 3
_MOST_ROWS = 9


def sections(study: Study[Any], findings: Findings, digest: Digest) -> Iterator[Section]:
    yield Section("Signals", (_traces(study, digest), _levels(study, digest)))


def _traces(study: Study[Any], digest: Digest) -> Lines:
    data, names = study.data, study.data.sensors.names
    piece = max(data.pieces, key=len)
    belief = digest.motor_point.belief if digest.motor_point else {}
    ranked = sorted(range(len(names)), key=lambda sensor: -belief.get(names[sensor], 0))
    time_s = (piece.start + np.arange(len(piece))) / data.rate_hz
    panels = []
    for sensor in sorted(ranked[:_SENSORS_PLOTTED]):
        emg = np.where(piece.emg.lost[:, sensor], np.nan, piece.emg.samples[:, sensor])
        label = with_unit("EMG", data.sensors.unit)
        panels.append(
            Panel(data.sensors.labels[sensor], (Series.thinned("", time_s, emg),), y_label=label)
        )
    force = Series.thinned("", time_s, np.where(piece.measured, piece.force, np.nan), "reference")
    panels.append(Panel("force", (force,), y_label=with_unit("force", data.force_unit)))
    which = f", from the {_SENSORS_PLOTTED} leading sensors" * (len(names) > _SENSORS_PLOTTED)
    return Lines(f"Trial {piece.trial}, unfiltered{which}.", "time (s)", "", tuple(panels))


def _levels(study: Study[Any], digest: Digest) -> Block:
    pieces, sensors = study.data.pieces, study.data.sensors
    count = sum(map(len, pieces))
    # Column by column, since the variance of a whole grid at once would double its memory.
    energy = sum(len(p) * np.array([x.var() for x in p.emg.samples.T]) for p in pieces)
    rms = np.sqrt(energy / count)
    label = with_unit("RMS", sensors.unit)
    caption = "Each sensor's unfiltered EMG over the scored trials, less its mean."
    if len(rms) > _MOST_ROWS:
        return sensor_map(caption, label, sensors, rms, digest.mark)
    lost = 100 * np.sum([piece.emg.lost.sum(axis=0) for piece in pieces], axis=0) / count
    rows = tuple(
        (name, quantity(level), f"{share:.2f}")
        for name, level, share in zip(sensors.names, rms, lost, strict=True)
    )
    return Tabulation(caption, ("sensor", label, "samples lost (%)"), rows)
