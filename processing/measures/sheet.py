"""One contraction's measures, and the reason for each that is withheld."""

from collections.abc import Sequence

import numpy as np

from processing.core.arrays import Flags, Floats
from processing.measures.result import COLUMNS

_INDEX = {name: index for index, name in enumerate(COLUMNS)}


class Sheet:
    """A cell that is withheld stays empty, whatever is put in it before or after."""

    def __init__(self, sensors: int) -> None:
        self._values = np.full((sensors, len(COLUMNS)), np.nan)
        self._withheld = np.zeros(self._values.shape, dtype=bool)
        self._flags: list[list[str]] = [[] for _ in range(sensors)]

    def put(self, **values: float | Floats) -> None:
        """One value for all sensors, or one for each."""
        for name, value in values.items():
            self._values[:, _INDEX[name]] = value

    def get(self, name: str) -> Floats:
        return np.where(self._withheld[:, _INDEX[name]], np.nan, self._values[:, _INDEX[name]])

    def withhold(self, columns: Sequence[str], reason: str, where: Flags | bool = True) -> None:
        """The reason is given only for the sensors whose cells are not all withheld already."""
        indices = [_INDEX[name] for name in columns]
        fresh = np.asarray(~self._withheld[:, indices].all(axis=1) & where)
        self._withheld[np.flatnonzero(fresh)[:, None], indices] = True
        self.note(reason, fresh)

    def note(self, remark: str, where: Flags | bool = True) -> None:
        for sensor in np.flatnonzero(np.broadcast_to(where, len(self._flags))):
            self._flags[sensor].append(remark)

    @property
    def values(self) -> Floats:
        """Sensors × `COLUMNS`."""
        return np.where(self._withheld | ~np.isfinite(self._values), np.nan, self._values)

    @property
    def flags(self) -> list[str]:
        return ["; ".join(dict.fromkeys(own)) for own in self._flags]
