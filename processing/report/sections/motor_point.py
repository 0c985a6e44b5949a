"""The evidence for each sensor."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from processing.motor_point.result import MotorPoint
from processing.recipes.recipe import Explanation, FittedSession
from processing.report.tables import sensor_map
from processing.results.blocks import Bars, Block, DataTable, Section, Text
from processing.results.summary import AnalysisSummary

_MOST_BARS = 12
_MOST_ROWS = 12
_MEANING = (
    "Here the motor point means the sensor whose EMG best reflects the grip. The stimulator's "
    "mark, where a twitch is most easily evoked, is the truth to compare it with. Neither is the "
    "innervation zone, where a differential sensor sees the least signal. Belief is the evidence "
    "for a sensor alone, and plausibility is all that does not rule it out."
)


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    if (point := summary.motor_point) is None:
        return
    verdict = " ".join(
        filter(None, (point.verdict(), point.against(summary.mark), point.advice, point.assumption))
    )
    blocks = [Text(verdict), _plot(fitted, point, summary.mark), _table(point, summary.mark)]
    yield Section("Motor point", (*blocks, Text(_MEANING), *map(Text, point.caveats)))


def _plot(fitted: FittedSession[Any], point: MotorPoint, mark: str | None) -> Block:
    sensors = fitted.data.array or fitted.data.sensors
    if not sensors.layout.is_line or len(sensors.names) > _MOST_BARS:
        belief = np.array([point.belief.get(name, np.nan) for name in sensors.names])
        caption = "Belief in each sensor, numbered by channel."
        if mark in sensors.names:
            caption += " ★ is the stimulator's mark."
        return sensor_map(caption, "belief (0–1)", sensors, belief, mark)
    cells = dict(zip(sensors.names, sensors.layout.cells, strict=True))
    names = sorted((name for name in point.belief if name in cells), key=cells.__getitem__)
    return Bars(
        "The combined evidence for each sensor, in the order of the array.",
        "sensor",
        "mass (0–1)",
        tuple(_label(point, name, mark) for name in names),
        ("belief", "plausibility"),
        np.array([[of[name] for name in names] for of in (point.belief, point.plausibility)]),
    )


def _table(point: MotorPoint, mark: str | None) -> DataTable:
    names = list(point.belief)
    ranked = sorted(names, key=lambda name: -point.plausibility[name])
    shown = [name for rank, name in enumerate(ranked) if rank < _MOST_ROWS or name == mark]
    rows = tuple(
        (
            _label(point, name, mark),
            *(f"{source.shares[names.index(name)]:.3f}" for source in point.sources),
            f"{point.belief[name]:.3f}",
            f"{point.plausibility[name]:.3f}",
        )
        for name in shown
    )
    caption = [
        f"The {_MOST_ROWS} leading sensors." if len(shown) < len(names) else "",
        f"Each source alone, then all by Dempster's rule; their conflict is {point.conflict:.2f}.",
        *(f"“{source.name}” is {source.explanation.rstrip('.')}." for source in point.sources),
    ]
    head = ("sensor", *(source.name for source in point.sources), "belief", "plausibility")
    best = ((shown.index(point.sensor), len(head) - 2),) if point.sensor in shown else ()
    return DataTable(" ".join(caption).strip(), head, rows, best)


def _label(point: MotorPoint, name: str, mark: str | None) -> str:
    return f"{point.label(name)} ★ mark" if name == mark else point.label(name)
