"""Values for lost samples, in a format that has no NaN. No filled sample looks like a peak."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from store.exporters.contents import Contents
from store.samples import Samples

HOW_FILLED = (
    "Lost samples and padding hold the channel's mean in EMG, and the last recorded value in "
    "other channels."
)


@dataclass(frozen=True)
class FilledSpan:
    """A span of the session. Each array has a value for each channel, of its recorded samples."""

    contents: Contents
    span: range
    low: Samples
    high: Samples
    mean: Samples
    first: Samples
    has_lost: bool

    @classmethod
    def of(cls, contents: Contents, span: range) -> Self:
        """It reads the span once. A channel with no recorded sample is filled with 0."""
        low, high, first = np.full((3, len(contents.channels)), np.nan)
        total, count = np.zeros((2, len(contents.channels)))
        for block in contents.blocks(span.start, span.stop):
            recorded = np.isfinite(block)
            block[~recorded] = np.nan
            low, high = np.fmin(low, np.fmin.reduce(block)), np.fmax(high, np.fmax.reduce(block))
            earliest = block[recorded.argmax(axis=0), np.arange(len(first))]
            first = np.where(np.isnan(first), earliest, first)
            total += block.sum(axis=0, where=recorded)
            count += recorded.sum(axis=0)
        mean, has_lost = total / np.maximum(count, 1), bool(count.min() < len(span))
        return cls(contents, span, low, high, mean, np.nan_to_num(first), has_lost)

    def blocks(self, padding: int) -> Iterator[Samples]:
        """Samples × channels with nothing missing, and then `padding` more."""
        emg, last = self.contents.columns("emg"), self.first.copy()
        last[emg] = self.mean[emg]
        for block in self.contents.blocks(self.span.start, self.span.stop):
            lost = ~np.isfinite(block)
            for column in np.flatnonzero(lost.any(axis=0)).tolist():
                if column in emg:
                    block[lost[:, column], column] = self.mean[column]
                else:
                    places = np.where(lost[:, column], 0, np.arange(1, len(block) + 1))
                    values = np.append(last[column], block[:, column])
                    block[:, column] = values[np.maximum.accumulate(places)]
            last = block[-1].copy()
            last[emg] = self.mean[emg]
            yield block
        yield np.tile(last, (padding, 1))
