"""Estimating the sampling rate, and where samples were lost, from time stamps.

Stamps may be exact, rounded (2048 Hz written in whole milliseconds) or late (taken when a packet
arrives). A jump counts as a loss only if the later stamps do not catch up.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.importers.spool import CHUNK_ROWS, SpooledArray, Values
from store.importers.timing.stamps import spread_rushes

Indices = NDArray[np.int64]

_LONG_STEP = 1.45
_MIN_REGULAR_STEPS = 5
_WINDOW = 256
_MIN_ROWS_A_TICK = 50
_BURST_TOLERANCE = 0.05


@dataclass(frozen=True)
class SamplingEstimate:
    """`before` and `lost` have one entry for each gap: `lost[i]` samples are missing before row
    `before[i]`.

    `jitter_s` is the RMS distance of the stamps from an even clock, or 0 if they are exact.
    `repeats` counts the stamps that stand still or go back, beyond what jitter explains.
    """

    rate_hz: float
    start_s: float
    before: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    lost: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    jitter_s: float = 0.0
    repeats: int = 0


def estimate_sampling(times: SpooledArray, stated_hz: float | None) -> SamplingEstimate:
    """Estimate the rate and the gaps from `times`: shape (rows,), in seconds.

    A jump is a step over 1.5 times the usual step Δ. With exact stamps, a jump of d seconds lost
    round(d / Δ) − 1 samples; for rounded or late stamps see `_lost_at_jumps`. The rate is 1 / Δ,
    with Δ from `_fit_line`. It is replaced by `stated_hz`, or else by a whole number of Hz, if
    that lies within the relative tolerance

        2 · jitter · rate · (gaps + 1) / rows, limited to between 10⁻⁶ and 0.01 (0.05 if stated).

    Stamps that crowd into bursts seem to show a high rate with many gaps. If the bursts themselves
    come at `stated_hz`, they are packets that were stamped on arrival, and nothing was lost.
    """
    times = spread_rushes(times)
    found = _estimate(times, stated_hz)
    if stated_hz and len(found.lost) and found.rate_hz > (1 + _BURST_TOLERANCE) * stated_hz:
        burst_s = float(np.percentile(found.lost + 1, 75)) / found.rate_hz
        packets = _estimate(times, stated_hz, burst_s)
        if abs(packets.rate_hz / stated_hz - 1) <= _BURST_TOLERANCE:
            return packets
    return found


def _estimate(times: SpooledArray, stated_hz: float | None, burst_s: float = 0) -> SamplingEstimate:
    head = times.head(4 * CHUNK_ROWS)
    steps = np.diff(head)
    if not len(steps) or not (steps > 0).any():
        if stated_hz and len(head) == 1:
            return SamplingEstimate(stated_hz, float(head[0]))
        raise GriplineError(
            "Its times never go up, so they give no rate. Name another column with --time, "
            "or give --time none --rate HZ."
        )
    # Times written to six digits are exact at first, and coarser as they grow.
    last_steps = np.diff(times.read(max(len(times) - CHUNK_ROWS, 0), len(times)))
    may_be_exact = not burst_s and _exact_step(last_steps, stated_hz)
    step = _exact_step(steps, stated_hz) if may_be_exact else None
    jittered = step is None
    long_step = 1.5 * (step or max(_coarse_step(steps), _coarse_step(last_steps), burst_s))
    before, jumps = _jumps(times, long_step)
    if step:
        lost = np.rint(jumps / step).astype(np.int64) - 1
    else:
        # Fit once with every jump counted as a loss, then again with only the real losses.
        lost = np.ones(len(before), np.int64)
        for _ in range(2):
            fitted = _fit_line(times, before[lost > 0])[0] or long_step
            step = 1 / stated_hz if burst_s and stated_hz else fitted
            lost = _lost_at_jumps(times, before, step, long_step)
    before, lost = before[lost > 0], lost[lost > 0]
    interval, start, jitter = _fit_line(times, before)
    if not len(lost) and len(head) == len(times) and (by_ticks := _interval_by_ticks(head)):
        interval, start = by_ticks
    rate = 1 / (interval or long_step)

    widest = _BURST_TOLERANCE if stated_hz else 0.01
    tolerance = np.clip(2 * jitter * rate * (len(lost) + 1) / len(times), 1e-6, widest)
    nominal = (r for r in (stated_hz, round(rate)) if r and abs(r / rate - 1) <= tolerance)
    rate = float(next(nominal, f"{rate:.8g}"))
    if jittered:
        return SamplingEstimate(rate, start, before, lost, jitter, repeats=int((steps < 0).sum()))
    return SamplingEstimate(rate, float(head[0]), before, lost, repeats=int((steps <= 0).sum()))


def _interval_by_ticks(times: Values) -> tuple[float, float] | None:
    """Δ and t[0] in seconds, if the clock ticks only once in many rows, as whole seconds do.

    A line through such a staircase is too flat. Only the row after each tick has a true time.
    """
    ticks = np.flatnonzero(np.diff(times)) + 1
    if not 2 <= len(ticks) <= len(times) / _MIN_ROWS_A_TICK:
        return None
    interval, offset = np.polyfit(ticks, times[ticks] - times[0], 1)
    return (float(interval), float(times[0] + offset)) if interval > 0 else None


def _exact_step(steps: Values, stated_hz: float | None) -> float | None:
    """The sampling interval in seconds if the stamps are exact; None if rounded or late."""
    usual = float(np.percentile(steps, 50, method="lower"))
    short = steps < 0.7 * usual
    catches_up = (short[1:] & (steps[:-1] >= _LONG_STEP * usual)).any()
    if usual <= 0 or short.mean() > 0.005 or catches_up:
        return None
    step = float(steps[np.abs(steps) < _LONG_STEP * usual].mean())
    confirmed = stated_hz and abs(step * stated_hz - 1) < 1e-4
    return step if confirmed or not _rounding_step(steps) else None


def _rounding_step(steps: Values) -> float:
    """The longer step in seconds that rounding causes at regular intervals, or 0 if there is none.

    993 Hz in whole milliseconds has a double step every 142 rows. Losses are not so regular.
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
    """The usual large step in seconds: the 90th percentile of the rises, or the rounding step."""
    rises = steps[steps > 0]
    return max(float(np.percentile(rises, 90)), _rounding_step(steps)) if len(rises) else 0.0


def _jumps(times: SpooledArray, long_step: float) -> tuple[Indices, Values]:
    """The rows that come over `long_step` seconds after the row before, and those steps."""
    places, sizes, last, row = [], [], times.head(1), 0
    for chunk in times.chunks():
        steps = np.diff(chunk, prepend=last)
        if (back := np.flatnonzero(steps < -long_step)).size:
            now = chunk[back[0]]
            raise GriplineError(
                f"Time goes back at sample {row + back[0] + 1:,}, from "
                f"{now - steps[back[0]]:.13g} s to {now:.13g} s. Start a new trial there with "
                "--split pauses, or take the rows as they come with --time none --rate HZ."
            )
        found = np.flatnonzero(steps > long_step)
        places.append(row + found)
        sizes.append(np.minimum(steps[found], long_step * 1e15))
        last, row = chunk[-1:], row + len(chunk)
    return np.concatenate(places), np.concatenate(sizes)


def _lost_at_jumps(times: SpooledArray, before: Indices, step: float, long_step: float) -> Indices:
    """The number of samples lost at each jump, for stamps that are rounded or late.

    The delay of row n, in samples, is t[n] / step − n. A late packet raises it for a moment, and
    a loss raises it for good. So the loss is the rise of the delay's 2nd percentile from the
    window before the jump to the window after it. The rise must exceed both 0.75 and the usual
    delay (the median less the 2nd percentile) before the jump.
    """
    lost = np.zeros(len(before), np.int64)
    window = int(np.clip(2 * long_step / step, _WINDOW, CHUNK_ROWS))
    for jump, place in enumerate(before):
        start, stop = max(place - window, 0), min(place + window, len(times))
        delay = times.read(start, stop) / step - np.arange(start, stop)
        for earlier in range(int(np.searchsorted(before, start, "right")), jump):
            delay[before[earlier] - start :] -= lost[earlier]
        past, future = delay[: place - start], delay[place - start :]
        # Not the minimum: two rows that are out of order would change that.
        floor = np.percentile(past, 2, method="lower")
        shift = np.percentile(future, 2, method="lower") - floor
        if shift > max(0.75, np.median(past) - floor):
            lost[jump] = round(min(shift, 1e15))
    return lost


def _fit_line(times: SpooledArray, before: Indices) -> tuple[float, float, float]:
    """Fit t[n] = a[r] + Δ · n by least squares. Returns Δ, t[0] and the RMS residual, in seconds.

        Δ = Σ (n − mean n)(t − mean t) / Σ (n − mean n)², with the means taken within each run r.

    A run ends at each row of `before` and at the end of each chunk. Each has its own offset a[r],
    so a pause that is not a whole number of samples does not bias the rate.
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
