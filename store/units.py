"""From raw values to the units in which EMG and force are shown, analysed and exported."""

import re

import numpy as np
from numpy.typing import NDArray

from store.metadata import Metadata

Floats = NDArray[np.float64]
MICROVOLTS_PER = {"V": 1e6, "mV": 1e3, "uV": 1.0, "µV": 1.0, "μV": 1.0}
_MILLIVOLTS_PER_VOLT = 1000.0
_SPELLINGS = {
    "V": r"v|volts?",
    "mV": r"mv|m(illi)?volts?",
    "µV": r"[uμ]v|([uμ]|micro)volts?",
    "N": r"n|newtons?",
    "": r"no[ _]?units?|none|n/?a|unknown|unitless|[-?*]*",
}


def unit_symbol(unit: str) -> str:
    """`µV` for `microvolts`, nothing for `none`, and so on. Any other unit stays as it is."""
    word = unit.strip()
    known = (s for s, spelling in _SPELLINGS.items() if re.fullmatch(spelling, word.casefold()))
    return next(known, word)


def emg_scales(metadata: Metadata, gains: tuple[float, ...]) -> Floats | float:
    """The factor for each sensor that turns its raw values into `metadata.emg_unit`.

    With known gains it is 1000 / gain, from volts at the amplifier to mV at the skin; otherwise 1.
    `gains` has one value for each sensor. If it is empty, the gains at the start are used.
    """
    if first := metadata.first_gains:
        return np.asarray(_MILLIVOLTS_PER_VOLT / np.array(gains or first, float))
    return 1.0


def force_from(metadata: Metadata, raw: Floats, zero: float | None) -> Floats:
    """Force in `metadata.force_unit`: f(raw) − f(zero), in the shape of `raw`.

    f is the calibration curve from volts to newtons, or the identity if there is no calibration.
    `zero` is the raw value at rest. If it is None, nothing is subtracted.
    """
    convert = metadata.calibration.newtons if metadata.calibration else np.asarray
    return convert(raw) if zero is None else np.asarray(convert(raw) - convert(np.array([zero])))
