"""Blocks that several recipes build in the same way."""

from collections.abc import Mapping, Sequence

import numpy as np

from processing.core.arrays import Floats
from processing.core.trial_data import Sensors
from processing.results.blocks import DataTable, HeatMap, Lines, Panel, Series

FAILED = "failed"


def figure(value: float, digits: int = 1) -> str:
    """A fit or a like figure. One that could not be computed is marked, never shown as NaN."""
    if not np.isfinite(value):
        return FAILED
    return f"{value:.{digits}f}" if abs(value) < 1e5 else f"{value:.1e}"


def figures(
    caption: str,
    corner: str,
    rows: Sequence[str],
    columns: Sequence[str],
    values: Floats,
    digits: int = 1,
) -> DataTable:
    """Rows × columns of figures, with the highest stressed."""
    cells = tuple(
        (name, *(figure(value, digits) for value in row))
        for name, row in zip(rows, values, strict=True)
    )
    row, column = divmod(int(np.nan_to_num(values, nan=-np.inf).argmax()), len(columns))
    best = ((row, column + 1),) if np.isfinite(values[row, column]) else ()
    return DataTable(caption, (corner, *columns), cells, best)


def convergence(caption: str, y_label: str, histories: Mapping[str, Floats]) -> Lines:
    """The best of each generation, for one search or several."""
    series = tuple(
        Series(label, np.arange(1.0, len(best) + 1), np.where(np.isfinite(best), best, np.nan))
        for label, best in histories.items()
    )
    return Lines(caption, "generation (count)", y_label, (Panel("", series),))


def sensor_map(
    caption: str, value_label: str, sensors: Sensors, values: Floats, mark: str | None = None
) -> HeatMap:
    """A value for each sensor, where it lies in the array. Cells carry channel numbers."""
    rows, columns = sensors.layout.shape
    grid, cells = np.full((rows, columns), np.nan), np.full((rows, columns), "", dtype=object)
    for sensor, cell in enumerate(sensors.layout.cells):
        grid[cell] = values[sensor]
        star = " ★" if sensors.names[sensor] == mark else ""
        cells[cell] = f"{sensors.columns[sensor] + 1}{star}"
    pitch = sensors.layout.pitch_mm
    unit = f"{pitch:g} mm apart" if pitch else "number"
    return HeatMap(
        caption,
        f"column ({unit})",
        f"row ({unit})",
        value_label,
        tuple(str(number) for number in range(1, columns + 1)),
        tuple(str(number) for number in range(1, rows + 1)),
        grid,
        tuple(tuple(row) for row in cells),
    )
