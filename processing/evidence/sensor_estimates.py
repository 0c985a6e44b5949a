"""What the papers' evidence is drawn from: each sensor's own held-out estimate of the force."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from processing.arrays import Floats
from processing.conditioning.resampling import decimate
from processing.fusion.fused import Fused
from processing.heldout import Validation
from processing.pieces import Emg, Sensors

_HIGHEST_RATE_HZ = 100.0


@dataclass(frozen=True, eq=False)
class SensorEstimates:
    sensors: Sensors
    measured: tuple[Floats, ...]
    """For each piece, at the model rate."""
    estimates: tuple[Floats, ...]
    """For each piece, samples × sensors."""
    parameters: float
    window: int

    @classmethod
    def of(cls, validation: Validation[Fused]) -> Self:
        """The bank's channels must be the sensors themselves."""
        data, final = validation.data, validation.final
        rate_hz = min(final.bank.frontend.rate_hz, _HIGHEST_RATE_HZ)
        by_sensor = [
            [decimate(x, data.rate_hz, rate_hz) for x in validation.estimates(partial(_alone, k))]
            for k in range(len(data.sensors.names))
        ]
        measured = tuple(decimate(piece.force, data.rate_hz, rate_hz) for piece in data.pieces)
        # Where a sensor has no model, it knows no more than the force's mean.
        mean = float(np.concatenate(measured).mean())
        estimates = tuple(
            np.nan_to_num(np.column_stack(one), nan=mean) for one in zip(*by_sensor, strict=True)
        )
        fused = final.bank.parameters[:, : final.weights[final.criterion].shape[1]]
        return cls(data.sensors, measured, estimates, float(np.nanmin(fused)), final.window)


def _alone(sensor: int, fused: Fused, emg: Emg) -> Floats:
    return fused.bank.fuse(emg, fused.by_channel(sensor))
