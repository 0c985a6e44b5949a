"""The innervation zone and the conduction velocity, from potentials that travel along the fibres.

They leave the zone in both directions, so the differential signals on its two sides are mirror
images. Elsewhere, each is a delayed copy of its neighbour.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.core.arrays import Floats, cross_products, refined_peak
from processing.physiology.result import Innervation
from protocols.rigs.layout import HOLE, Layout

_SLOWEST_M_S, _FASTEST_M_S = 2.0, 8.0
_ASSUMED_PITCH_MM = 10.0
"""Only to bound the search for a delay. No velocity is given without the real pitch."""
_MONOPOLAR_CORRELATION = 0.7
_SAME_SHAPE = 0.7
"""The least correlation of two signals for their delay to be believed."""
_FEWEST_IN_UNKNOWN_LINE = 5

Line = list[Floats | None]
"""Signals in the order of the fibres; None for a hole."""


@dataclass(frozen=True, eq=False)
class _Axis:
    """The array as it would be if the fibres ran down its columns, or else along its rows."""

    down_columns: bool
    differentials: list[Line]
    curves: Floats
    """Places × lines × lags: the cross-correlation of neighbouring differentials."""

    @property
    def similarity(self) -> float:
        return _median(np.abs(self.curves).max(axis=2))


def measure_innervation(
    emg: Floats, rate_hz: float, layout: Layout, monopolar: bool | None
) -> Innervation | None:
    """The zone and the conduction velocity in m/s, from band-passed samples × sensors.

    The zone is where neighbouring differential signals correlate negatively. The velocity is pitch
    / delay, with the delay at the peak of their cross-correlation, away from the zone. If
    `monopolar` is None, it is inferred from the signals. The thresholds are gripline's own.
    """
    if layout.is_line and layout.fibres == "unknown" and layout.count < _FEWEST_IN_UNKNOWN_LINE:
        return None
    channels = np.ascontiguousarray(emg.T)
    if monopolar is None:
        alike = [_correlations(channels[a], channels[b], 0)[0] for a, b in layout.adjacent_pairs]
        monopolar = _median(np.array(alike)) > _MONOPOLAR_CORRELATION
    max_lag = (
        int(np.ceil((layout.pitch_mm or _ASSUMED_PITCH_MM) / _SLOWEST_M_S * rate_hz / 1000)) + 1
    )
    choices = {"along_columns": [True], "along_rows": [False], "unknown": [True, False]}
    axes = [
        axis
        for down in choices[layout.fibres]
        if (axis := _axis(channels, layout, down, monopolar, max_lag)) is not None
    ]
    if not axes:
        return None
    axis = _likeliest(axes)
    places = np.arange(len(axis.curves), dtype=np.float64) + (2.0 if monopolar else 1.5)
    zone = _zone(axis.curves)
    steps_ms = 1000 / rate_hz * np.array(_steps(axis, zone, monopolar, max_lag))
    speeds = (layout.pitch_mm or _ASSUMED_PITCH_MM) / steps_ms
    plausible = (speeds >= _SLOWEST_M_S) & (speeds <= _FASTEST_M_S * (1 if layout.pitch_mm else 2))
    quartiles = None
    if layout.pitch_mm and plausible.any():
        quartiles = np.quantile(speeds[plausible], (0.25, 0.5, 0.75)).tolist()
    return Innervation(
        crossing="row" if axis.down_columns else "column",
        direction_inferred=layout.fibres == "unknown",
        monopolar=monopolar,
        places=places,
        correlations=axis.curves[:, :, max_lag],
        zone=None if zone is None else float(places[zone]),
        step_ms=float(np.median(steps_ms[plausible])) if plausible.any() else None,
        velocity_m_s=quartiles and quartiles[1],
        velocity_quartiles=quartiles and (quartiles[0], quartiles[2]),
        pairs=int(plausible.sum()),
    )


def _axis(
    channels: Floats, layout: Layout, down: bool, monopolar: bool, max_lag: int
) -> _Axis | None:
    """None unless some line is long enough to hold two differential signals side by side."""
    numbers = np.array(layout.positions).T if down else np.array(layout.positions)
    lines: list[Line] = [[None if n == HOLE else channels[n - 1] for n in row] for row in numbers]
    lines = [_differences(line) for line in lines] if monopolar else lines
    curves = np.array([_neighbours(line, max_lag) for line in lines])
    return _Axis(down, lines, curves.swapaxes(0, 1)) if np.isfinite(curves).any() else None


def _likeliest(axes: list[_Axis]) -> _Axis:
    """The axis with the most similar neighbours. On a very small array, one with a zone wins."""
    if all(len(axis.curves) == 1 for axis in axes):
        axes = [axis for axis in axes if _zone(axis.curves) is not None] or axes
    return max(axes, key=lambda axis: axis.similarity)


def _zone(curves: Floats) -> int | None:
    """The place where neighbours have opposite signs, if at the other places they do not.

    A delay of half a wave also makes r negative, so the trough must be deeper than any peak.
    """
    polarity = np.array([_median(own) for own in curves.max(axis=2) + curves.min(axis=2)])
    place = int(polarity.argmin())
    mirrored = polarity[place] < 0 and _median(curves[place, :, curves.shape[2] // 2]) < -0.3
    alone = len(polarity) < 3 or _median(np.delete(polarity, place)) > 0
    return place if mirrored and alone else None


def _steps(axis: _Axis, zone: int | None, monopolar: bool, max_lag: int) -> list[float]:
    """Delays in samples between similar neighbours, away from the zone.

    Double differentials are used where the line is long enough. They remove the part of the signal
    that does not travel, which would make the velocity too high.
    """
    doubled = monopolar and len(axis.curves) > 1
    steps = []
    for line in axis.differentials:
        for place, curve in enumerate(
            _neighbours(_differences(line) if doubled else line, max_lag)
        ):
            clear = zone is None or abs(place + doubled / 2 - zone) > doubled + 0.5
            if clear and curve.max() > _SAME_SHAPE and (peak := refined_peak(curve)) is not None:
                steps.append(max(abs(peak - max_lag), 1e-9))
    return steps


def _differences(line: Line) -> Line:
    return [None if a is None or b is None else b - a for a, b in pairwise(line)]


def _neighbours(line: Line, max_lag: int) -> list[Floats]:
    nothing = np.full(2 * max_lag + 1, np.nan)
    return [
        nothing if a is None or b is None else _correlations(a, b, max_lag)
        for a, b in pairwise(line)
    ]


def _correlations(a: Floats, b: Floats, max_lag: int) -> Floats:
    size = np.sqrt((a @ a) * (b @ b))
    return np.asarray(cross_products(a, b, np.arange(-max_lag, max_lag + 1)) / (size or np.nan))


def _median(values: Floats) -> float:
    """Of those that exist, and 0 if none does."""
    present = values[np.isfinite(values)]
    return float(np.median(present)) if len(present) else 0.0
