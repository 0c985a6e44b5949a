"""A replayed session brings its own lost samples, as NaN. They are logged as gaps again."""

import numpy as np

from store.hdf5 import Samples
from store.metadata import Gap


class GapFinder:
    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = np.array(names, object)
        self._missing = np.zeros(len(names), bool)
        self._since = 0

    def ended_in(self, block: Samples, start: int) -> list[Gap]:
        """The gaps that end within `block`, whose first sample is number `start`."""
        missing = np.isnan(block)
        if not (self._missing.any() or missing.any()):
            return []
        before = np.concatenate([self._missing[None], missing[:-1]])
        gaps = []
        for row in np.flatnonzero((missing != before).any(axis=1)).tolist():
            gaps += self.close(start + row)
            self._missing, self._since = missing[row], start + row
        return gaps

    def close(self, sample: int) -> list[Gap]:
        """The gap that is still open, if any, ended at `sample`."""
        missing, self._missing = self._missing, np.zeros_like(self._missing)
        if not missing.any():
            return []
        channels = () if missing.all() else tuple(self._names[missing])
        return [
            Gap(start=self._since, stop=sample, cause="missing in the source", channels=channels)
        ]
