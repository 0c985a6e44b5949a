"""From time stamps to a rate, and to the places where samples were lost.

Stamps may be exact, rounded (2048 Hz written in whole milliseconds) or late (taken as packets
arrive). Only a jump that the later stamps never make up for is a loss.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.importers.spool import CHUNK_ROWS, SpooledArray, Values

Indices = NDArray[np.int64]

_LONG_STEP = 1.45
_MIN_REGULAR_STEPS = 5
_WINDOW = 256


@dataclass(frozen=True)
class SamplingEstimate:
    """`lost[i]` samples are missing just before the `before[i]`-th of those that are there.

    `jitter_s` is how far the stamps stray from an even clock; 0 if they can be trusted.
    `repeats` counts the stamps that stand still or go back, where roughness does not explain it.
    """

    rate_hz: float
    start_s: float
    before: Indices
    lost: Indices
    jitter_s: float = 0.0
    repeats: int = 0


def even_sampling(rate_hz: float, start_s: float) -> SamplingEstimate:
    return SamplingEstimate(rate_hz, start_s, np.empty(0, np.int64), np.empty(0, np.int64))


def estimate_sampling(times: SpooledArray, stated_hz: float | None) -> SamplingEstimate:
    """`times` holds seconds, one for each sample that is there."""
    head = times.head(4 * CHUNK_ROWS)
    steps = np.diff(head)
    if not len(steps) or not (steps > 0).any():
        if stated_hz and len(head) == 1:
            return even_sampling(stated_hz, float(head[0]))
        raise GriplineError(
            "Its times never go up, so they give no rate. Name another column with --time, "
            "or give --time none --rate HZ."
        )
    # Times written to six digits are exact at first, and coarser as they grow.
    last_steps = np.diff(times.read(max(len(times) - CHUNK_ROWS, 0), len(times)))
    step = _exact_step(steps, stated_hz) if _exact_step(last_steps, stated_hz) else None
    jittered = step is None
    long_step = 1.5 * (step or max(_coarse_step(steps), _coarse_step(last_steps)))
    before, jumps = _jumps(times, long_step)
    if step:
        lost = np.rint(jumps / step).astype(np.int64) - 1
    else:
        # First with every jump taken for a loss, then with only those that proved to be.
        lost = np.ones(len(before), np.int64)
        for _ in range(2):
            step = _fit_line(times, before[lost > 0])[0] or long_step
            lost = _lost_at_jumps(times, before, step, long_step)
    before, lost = before[lost > 0], lost[lost > 0]
    interval, start, jitter = _fit_line(times, before)
    rate = 1 / (interval or long_step)
    # The stated rate, or else a whole number, is the one meant if the stamps cannot tell it apart.
    tolerance = np.clip(2 * jitter * rate * (len(lost) + 1) / len(times), 1e-6, 0.01)
    nominal = (r for r in (stated_hz, round(rate)) if r and abs(r / rate - 1) <= tolerance)
    rate = float(next(nominal, f"{rate:.8g}"))
    if jittered:
        return SamplingEstimate(rate, start, before, lost, jitter, repeats=int((steps < 0).sum()))
    return SamplingEstimate(rate, float(head[0]), before, lost, repeats=int((steps <= 0).sum()))


def _exact_step(steps: Values, stated_hz: float | None) -> float | None:
    """The sampling interval, if every step is near a whole number of them."""
    usual = float(np.percentile(steps, 50, method="lower"))
    short = steps < 0.7 * usual
    catches_up = (short[1:] & (steps[:-1] >= _LONG_STEP * usual)).any()
    if usual <= 0 or short.mean() > 0.005 or catches_up:
        return None
    step = float(steps[steps < _LONG_STEP * usual].mean())
    confirmed = stated_hz and abs(step * stated_hz - 1) < 1e-4
    return step if confirmed or not _rounding_step(steps) else None


def _rounding_step(steps: Values) -> float:
    """The longer step that rounding makes now and then, or 0 if there is none.

    993 Hz in whole milliseconds has a double step every 142 rows. Losses have no such rhythm.
    """
    usual = float(np.percentile(steps, 50, method="lower"))
    longer = np.flatnonzero((steps >= _LONG_STEP * usual) & (steps < 2.1 * usual))
    spacing = np.diff(longer)
    if (
        len(spacing) < _MIN_REGULAR_STEPS
        or (np.abs(spacing - np.median(spacing)) <= 1).mean() < 0.8
    ):
        return 0.0
    step = float(np.median(steps[longer]))
    digits = np.log10(step - usual)
    return step if abs(digits - np.rint(digits)) < 1e-3 else 0.0


def _coarse_step(steps: Values) -> float:
    """How far the stamps commonly go up at once."""
    rises = steps[steps > 0]
    return max(float(np.percentile(rises, 90)), _rounding_step(steps)) if len(rises) else 0.0


def _jumps(times: SpooledArray, long_step: float) -> tuple[Indices, Values]:
    """The samples that come long after the one before, and how long."""
    places, sizes, last, row = [], [], times.head(1), 0
    for chunk in times.chunks():
        steps = np.diff(chunk, prepend=last)
        if (back := np.flatnonzero(steps < -long_step)).size:
            now = chunk[back[0]]
            raise GriplineError(
                f"Time goes back at sample {row + back[0] + 1:,}, from "
                f"{now - steps[back[0]]:.13g} s to {now:.13g} s. Put each trial in a file of "
                "its own, or take the rows as they come with --time none --rate HZ."
            )
        found = np.flatnonzero(steps > long_step)
        places.append(row + found)
        sizes.append(np.minimum(steps[found], long_step * 1e15))
        last, row = chunk[-1:], row + len(chunk)
    return np.concatenate(places), np.concatenate(sizes)


def _lost_at_jumps(times: SpooledArray, before: Indices, step: float, long_step: float) -> Indices:
    """How many samples each jump lost, going by the least delayed stamps on either side."""
    lost = np.zeros(len(before), np.int64)
    window = int(np.clip(2 * long_step / step, _WINDOW, CHUNK_ROWS))
    for jump, place in enumerate(before):
        start, stop = max(place - window, 0), min(place + window, len(times))
        delay = times.read(start, stop) / step - np.arange(start, stop)
        for earlier in range(int(np.searchsorted(before, start, "right")), jump):
            delay[before[earlier] - start :] -= lost[earlier]
        past, future = delay[: place - start], delay[place - start :]
        # Not the very least, which two rows out of order would set.
        floor = np.percentile(past, 2, method="lower")
        shift = np.percentile(future, 2, method="lower") - floor
        if shift > max(0.75, np.median(past) - floor):
            lost[jump] = round(min(shift, 1e15))
    return lost


def _fit_line(times: SpooledArray, before: Indices) -> tuple[float, float, float]:
    """By least squares: the interval, the first sample's time, and how far the stamps stray.

    Each unbroken run has its own offset, so that a loss that is not a whole number of samples
    (a pause) does not bend the rate.
    """
    sums: list[tuple[float, float, float]] = []
    first_mean = first_middle = 0.0
    for number, chunk in enumerate(times.chunks()):
        rows = np.arange(len(chunk), dtype=np.float64)
        run = np.searchsorted(before, rows + number * CHUNK_ROWS, "right")
        run -= run[0]
        sizes, elapsed = np.bincount(run), chunk - chunk[0]
        middles, means = np.bincount(run, rows) / sizes, np.bincount(run, elapsed) / sizes
        x, y = rows - middles[run], elapsed - means[run]
        sxx, sxy = float(x @ x), float(x @ y)
        sums.append((sxx, sxy, float(np.sum((y - x * sxy / (sxx or 1)) ** 2))))
        if not number:
            first_mean, first_middle = float(chunk[0] + means[0]), float(middles[0])
    sxx, sxy, residual = (float(sum(terms)) for terms in zip(*sums, strict=True))
    interval = max(sxy / (sxx or 1), 0.0)
    return interval, first_mean - interval * first_middle, (residual / len(times)) ** 0.5
