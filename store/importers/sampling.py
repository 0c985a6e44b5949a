"""From time stamps to a rate, and to the places where samples were lost.

Stamps may be exact, rounded (2048 Hz written in whole milliseconds) or late (taken as packets
arrive). Only a jump that the later stamps never make up for is a loss.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from protocols.errors import GriplineError
from store.importers.spool import CHUNK_ROWS, Series, Values

Indices = NDArray[np.int64]

_LONG_STEP = 1.45
_MIN_RHYTHM = 5
_WINDOW = 256


@dataclass(frozen=True)
class Sampling:
    """`lost[i]` samples are missing just before the `before[i]`-th of those that are there.

    `roughness_s` is how far the stamps stray from an even clock; 0 if they can be trusted.
    """

    rate_hz: float
    start_s: float
    before: Indices
    lost: Indices
    roughness_s: float = 0.0


def even_sampling(rate_hz: float, start_s: float) -> Sampling:
    return Sampling(rate_hz, start_s, np.empty(0, np.int64), np.empty(0, np.int64))


def find_sampling(times: Series, stated_hz: float | None) -> Sampling:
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
    step = _exact_step(steps, stated_hz)
    rough = step is None
    long_step = 1.5 * float(np.percentile(steps[steps > 0], 90)) if step is None else 1.5 * step
    step = step or _rough_step(head, long_step)
    before, jumps = _jumps(times, long_step)
    lost = _lasting(times, before, step) if rough else np.rint(jumps / step).astype(np.int64) - 1
    before, lost = before[lost > 0], lost[lost > 0]
    rate, start, stray = _fit(times, before, step)
    # The stated rate, or else a whole number, is the one meant if the stamps cannot tell it apart.
    doubt = np.clip(2 * stray * rate * (len(lost) + 1) / len(times), 1e-6, 0.01)
    meant = (r for r in (stated_hz, round(rate)) if r and abs(r / rate - 1) <= doubt)
    rate = float(next(meant, f"{rate:.8g}"))
    return Sampling(rate, start if rough else float(head[0]), before, lost, stray * rough)


def _exact_step(steps: Values, stated_hz: float | None) -> float | None:
    """The sampling interval, if every step is near a whole number of them."""
    usual = float(np.percentile(steps, 50, method="lower"))
    if usual <= 0 or (steps < 0.7 * usual).mean() > 0.005:
        return None
    step = float(steps[steps < _LONG_STEP * usual].mean())
    if stated_hz and abs(step * stated_hz - 1) < 1e-4:
        return step
    # 993 Hz in whole milliseconds has a double step every 142 rows. Losses have no such rhythm.
    spacing = np.diff(np.flatnonzero((steps >= _LONG_STEP * usual) & (steps < 2.1 * usual)))
    if len(spacing) >= _MIN_RHYTHM and (np.abs(spacing - np.median(spacing)) <= 1).mean() > 0.8:
        tick = float(np.median(steps[steps >= _LONG_STEP * usual])) - usual
        if abs(np.log10(tick) - np.rint(np.log10(tick))) < 1e-3:
            return None
    return step


def _rough_step(times: Values, long_step: float) -> float:
    """The usual slope over stretches long enough to even out the stamps' errors."""
    mean = (times[-1] - times[0]) / (len(times) - 1)
    if mean <= 0:
        return long_step
    steps = np.diff(times)
    ordinary = float(steps[steps <= 2 * long_step].mean())
    reach = int(np.clip(200 * long_step / max(ordinary, mean / 100), 1, max(len(times) // 4, 1)))
    return float(np.median(times[reach:] - times[:-reach])) / reach or float(mean)


def _jumps(times: Series, long_step: float) -> tuple[Indices, Values]:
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


def _lasting(times: Series, before: Indices, step: float) -> Indices:
    """How many samples each jump lost, going by the least delayed stamps on either side."""
    lost = np.zeros(len(before), np.int64)
    for jump, place in enumerate(before):
        start, stop = max(place - _WINDOW, 0), min(place + _WINDOW, len(times))
        delay = times.read(start, stop) / step - np.arange(start, stop)
        for earlier in range(int(np.searchsorted(before, start, "right")), jump):
            delay[before[earlier] - start :] -= lost[earlier]
        past, future = delay[: place - start], delay[place - start :]
        shift = future.min() - past.min()
        if shift > max(0.75, np.median(past) - past.min()):
            lost[jump] = round(min(shift, 1e15))
    return lost


def _fit(times: Series, before: Indices, step: float) -> tuple[float, float, float]:
    """The rate, the first sample's time, and how far the stamps stray.

    Each unbroken run has its own offset, so that a loss that is not a whole number of samples
    (a pause) does not bend the rate.
    """
    origin = float(times.head(1)[0])
    sxx = sxy = syy = 0.0
    start: float | None = None
    for number, chunk in enumerate(times.chunks()):
        rows = np.arange(len(chunk), dtype=np.float64)
        run = np.searchsorted(before, rows + number * CHUNK_ROWS, "right")
        run -= run[0]
        delay = chunk - origin - rows * step
        sizes = np.bincount(run)
        x = rows - (np.bincount(run, rows) / sizes)[run]
        offsets = np.bincount(run, delay) / sizes
        y = delay - offsets[run]
        sxx, sxy, syy = sxx + float(x @ x), sxy + float(x @ y), syy + float(y @ y)
        start = origin + float(offsets[0]) if start is None else start
    slope = sxy / sxx if sxx else 0.0
    stray = float(np.sqrt(max(syy - slope * sxy, 0) / len(times)))
    return 1 / (step + slope), start or 0.0, stray
