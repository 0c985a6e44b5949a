"""Raw values into the units of `Trial.emg` and `Trial.force`, as the recording stands now."""

import numpy as np

from processing.core.arrays import Floats
from store.journal import SessionLog
from store.samples import Samples
from store.units import emg_scales, force_from


class LiveUnits:
    def __init__(self, session_log: SessionLog) -> None:
        self._session_log = session_log
        header = session_log.header
        self.emg_columns = header.columns("emg")
        self.force_column = next(iter(header.columns("force")), None)
        self.force_zero: float | None = None
        self._first_gains = header.first_gains

    @property
    def gains(self) -> tuple[float, ...]:
        """Empty if they are unknown."""
        return self._first_gains and (self._session_log.gains or self._first_gains)

    @property
    def force_unit(self) -> str:
        return self._session_log.header.force_unit or ""

    def force(self, raw: Floats) -> Floats:
        return force_from(self._session_log.header, raw, self.force_zero)

    def force_at(self, raw: float) -> float:
        return float(self.force(np.array([raw]))[0])

    def shown(self, block: Samples) -> Samples:
        """Samples × (the sensors, then force)."""
        emg = block[:, self.emg_columns] * emg_scales(
            self._session_log.header, self._session_log.gains
        )
        if self.force_column is None:
            return emg
        return np.column_stack([emg, self.force(block[:, self.force_column])])
