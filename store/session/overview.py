"""The minimum and maximum of a trial's samples in bins of time, for drawing it at any zoom."""

import numpy as np
from numpy.typing import NDArray

from store.samples import block_rows
from store.session.reader import Session, Trial


def extremes(
    session: Session, trial: Trial, start: int, stop: int, bins: int
) -> NDArray[np.float32]:
    """An array of bins × (minimum, maximum) × (the sensors, then force), in the units of `Trial`.

    `start` and `stop` count from the trial's first sample. Memory does not grow with the length.
    """
    edges = start + np.arange(bins + 1) * (stop - start) // bins
    at_once = max(block_rows(len(session.metadata.channels)) * bins // max(stop - start, 1), 1)
    parts = []
    for first in range(0, bins, at_once):
        some = edges[first : first + at_once + 1]
        # With fewer samples than bins, neighbouring bins show the same sample.
        span = trial.record.start + some[0], trial.record.start + max(some[-1], some[-2] + 1)
        part = Trial(trial.record.model_copy(update={"start": span[0], "stop": span[1]}), session)
        force = part.force
        values = part.emg if force is None else np.column_stack([part.emg, force])
        ends = [end.reduceat(values, some[:-1] - some[0]) for end in (np.fmin, np.fmax)]
        parts.append(np.stack(ends, axis=1))
    with np.errstate(over="ignore"):
        return np.concatenate(parts).astype(np.float32)
