"""A recording that is kept only in memory, timed against this computer's clock."""

import time
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from acquisition.job import Job
from acquisition.sources.interface import Setup, Source, SourceEnded, SourceLost
from acquisition.sources.table import open_source
from store.samples import Samples

_MOST_VALUES = 32_000_000
_POLL_S = 0.002
_STRETCHES = 10
_MARGIN_ERRORS = 4


@dataclass
class Capture:
    """Of a long or wide recording, `blocks` holds only the first part. The counts are of all."""

    setup: Setup
    clocked: bool
    blocks: list[Samples] = field(default_factory=list)
    count: int = 0
    missing: int = 0
    """Samples that lack any channel."""
    arrivals: list[tuple[int, float]] = field(default_factory=list)
    """The count after each block, and the time in seconds at which it came."""
    warnings: list[str] = field(default_factory=list)
    loss: str = ""


def capture(job: Job, duration_s: float) -> Capture:
    """It ends early if the source is lost, or has no more."""
    with closing(open_source(job, "doctor")) as source:
        taken = Capture(source.setup, source.clocked)
        source.start(0)
        try:
            _fill(taken, source, round(duration_s * source.setup.rate_hz))
        except SourceLost as loss:
            taken.loss = str(loss)
        except SourceEnded:
            pass
        taken.warnings = source.take_warnings()
    return taken


def true_rate_hz(arrivals: list[tuple[int, float]]) -> tuple[float, float] | None:
    """The rate, and its margin. None if there are too few blocks.

    A block can come late but never early. So the line from count to time is fitted through the
    most punctual block in each tenth of the recording, and a busy computer hardly moves it.
    """
    if len(arrivals) < 2 * _STRETCHES:
        return None
    counts, times_s = np.array(arrivals, float).T
    counts, times_s = counts - counts[0], times_s - times_s[0]
    line = np.polyfit(counts, times_s, 1)
    for _ in range(3):
        late_s = times_s - np.polyval(line, counts)
        stretches = np.array_split(np.arange(len(counts)), _STRETCHES)
        punctual = [stretch[late_s[stretch].argmin()] for stretch in stretches]
        line, covariance = np.polyfit(counts[punctual], times_s[punctual], 1, cov=True)
    period_s = float(line[0])
    return 1 / period_s, _MARGIN_ERRORS * float(np.sqrt(covariance[0, 0])) / period_s**2


def _fill(taken: Capture, source: Source, wanted: int) -> None:
    second = round(source.setup.rate_hz)
    while taken.count < wanted:
        block = source.read(min(second, wanted - taken.count))
        if not len(block):
            time.sleep(_POLL_S)
            continue
        if taken.count * block.shape[1] < _MOST_VALUES:
            taken.blocks.append(block)
        taken.count += len(block)
        taken.missing += int(np.isnan(block).any(axis=1).sum())
        taken.arrivals.append((taken.count, time.perf_counter()))
