"""From raw values to the units in which EMG and force are shown, analysed and exported."""

import numpy as np
from numpy.typing import NDArray

from store.metadata import Metadata

Floats = NDArray[np.float64]
MICROVOLTS_PER = {"V": 1e6, "mV": 1e3, "uV": 1.0, "µV": 1.0, "μV": 1.0}
_MILLIVOLTS_PER_VOLT = 1000.0


def emg_scales(metadata: Metadata, gains: tuple[float, ...]) -> Floats | float:
    """What turns each sensor's raw values into `emg_unit`. Empty `gains` mean the first ones."""
    if first := metadata.first_gains:
        return np.asarray(_MILLIVOLTS_PER_VOLT / np.array(gains or first, float))
    return 1.0


def force_from(metadata: Metadata, raw: Floats, zero: float | None) -> Floats:
    """In `force_unit`, less the force at the raw value `zero`."""
    convert = metadata.calibration.newtons if metadata.calibration else np.asarray
    return convert(raw) if zero is None else np.asarray(convert(raw) - convert(np.array([zero])))
