"""A force sensor's calibration: known loads, their readings, and a monotone curve through them."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from protocols.log import Record

MIN_LOADS = 3
_KNOTS_PER_INTERVAL = 8
_NEAR_SUPPLY = 0.995
_BEYOND_ANY_GRIP_N = 1e6


class Calibration(Record):
    """Readings to newtons, as a table to interpolate. Readings are in `reading_unit`.

    `residuals_n` holds, for each reading, the force that the curve through the *other* readings
    gives it, less its load. It is None where that would mean extrapolating.
    """

    made_at: datetime
    loads_n: tuple[float, ...]
    readings_v: tuple[float, ...]
    residuals_n: tuple[float | None, ...]
    curve_v: tuple[float, ...]
    curve_n: tuple[float, ...]
    reading_unit: str = "V"

    @property
    def top_v(self) -> float:
        """Above this reading the force is an extrapolation."""
        return self.curve_v[-1]

    @property
    def worst_residual_n(self) -> float | None:
        return max((abs(r) for r in self.residuals_n if r is not None), default=None)

    def newtons(self, volts: NDArray[np.float64]) -> NDArray[np.float64]:
        """Newtons for volts of any shape. Past its ends the curve goes on straight, unclipped."""
        return _along_curve(volts, self.curve_v, self.curve_n)

    def volts(self, newtons: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of `newtons`."""
        return _along_curve(newtons, self.curve_n, self.curve_v)


def fit_calibration(
    loads_n: Sequence[float],
    readings_v: Sequence[float],
    supply_v: float | None,
    made_at: datetime,
    unit: str = "V",
) -> Calibration:
    """The curve to newtons, from one reading (in `unit`) for each load (N). Loads may repeat.

    A force-sensing resistor's conductance is nearly proportional to the force on it (Interlink
    Electronics, FSR Integration Guide). In a divider, the conductance is proportional to
    g = V / (supply_v − V). So the mean readings of the loads are joined by straight lines in g.
    Without `supply_v` there is no divider, and g = V, as for a linear load cell.
    """
    loads, readings = np.array(loads_n, float), np.array(readings_v, float)
    if len(set(loads_n)) < MIN_LOADS:
        raise GriplineError(f"A calibration needs at least {MIN_LOADS} different loads.")
    if supply_v and readings.max() >= _NEAR_SUPPLY * supply_v:
        raise GriplineError(
            f"The sensor is saturated at {loads[readings.argmax()]:g} N. "
            "Leave that load out, or fit a smaller resistor in the divider."
        )
    knots_v, knots_n = _mean_reading_per_load(loads, readings)
    for (v0, n0), (v1, n1) in pairwise(zip(knots_v, knots_n, strict=True)):
        if v1 <= v0:
            raise GriplineError(
                f"{n1:g} N read {shown(v1, unit)}, no more than {n0:g} N did ({shown(v0, unit)}). "
                "Centre the load on the sensor and take those readings again."
            )
    spans = (np.linspace(a, b, _KNOTS_PER_INTERVAL, endpoint=False) for a, b in pairwise(knots_v))
    curve_v = np.concatenate([*spans, knots_v[-1:]])
    curve_n = np.interp(_conductance(curve_v, supply_v), _conductance(knots_v, supply_v), knots_n)
    return Calibration(
        made_at=made_at,
        loads_n=tuple(loads),
        readings_v=tuple(readings),
        residuals_n=tuple(_leave_one_out(loads, readings, i, supply_v) for i in range(len(loads))),
        curve_v=tuple(curve_v),
        curve_n=tuple(curve_n),
        reading_unit=unit,
    )


def linear_calibration(newtons_per_unit: float, unit: str, made_at: datetime) -> Calibration:
    """force = `newtons_per_unit` · reading, from a load cell's stated sensitivity and no loads."""
    return Calibration(
        made_at=made_at,
        loads_n=(),
        readings_v=(),
        residuals_n=(),
        curve_v=(0.0, _BEYOND_ANY_GRIP_N / newtons_per_unit),
        curve_n=(0.0, _BEYOND_ANY_GRIP_N),
        reading_unit=unit,
    )


def shown(reading: float, unit: str) -> str:
    return f"{reading:z.3f} {unit}".strip()


def _along_curve(
    values: NDArray[np.float64], x: Sequence[float], y: Sequence[float]
) -> NDArray[np.float64]:
    below = np.minimum(values - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
    above = np.maximum(values - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
    return np.asarray(np.interp(values, x, y) + below + above)


def _conductance(volts: NDArray[np.float64], supply_v: float | None) -> NDArray[np.float64]:
    """G = V / (Rm·(Vs − V)), without the constant factor 1 / Rm."""
    return volts / (supply_v - volts) if supply_v else volts


def _mean_reading_per_load(
    loads: NDArray[np.float64], readings: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    distinct = np.unique(loads)
    return np.array([readings[loads == load].mean() for load in distinct]), distinct


def _leave_one_out(
    loads: NDArray[np.float64], readings: NDArray[np.float64], index: int, supply_v: float | None
) -> float | None:
    """The leave-one-out residual of reading `index`, in newtons."""
    knots_v, knots_n = _mean_reading_per_load(np.delete(loads, index), np.delete(readings, index))
    if not knots_v.min() <= readings[index] <= knots_v.max():
        return None
    reading = _conductance(readings[index : index + 1], supply_v)
    return float(np.interp(reading, _conductance(knots_v, supply_v), knots_n)[0] - loads[index])
